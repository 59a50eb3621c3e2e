"""Waiting for another thread or process."""

import time


def until(condition):
    """The deadline is far beyond any need, so that only a hang meets it."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
