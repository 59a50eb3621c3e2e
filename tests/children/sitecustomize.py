"""Loaded by every Python that the suite starts. Collecting garbage is otherwise a quarter of a short command's time."""

import atexit
import gc

gc.set_threshold(50_000)
atexit.register(gc.freeze)  # or the exit goes through all that the imports made
