"""Threads that read stand aside while a frame is drawn.

A frame lets go of the interpreter hundreds of times. If a busy thread took it each time, one frame would last a
quarter of a second, and a press of HOLD or TRIP would wait as long.
"""

import threading

LONGEST = 0.2  # s, so that a window which closes in mid-frame stops no reader

between_frames = threading.Event()
between_frames.set()


def give_way() -> None:
    """Call every millisecond or so."""
    if not between_frames.wait(LONGEST):
        between_frames.set()
