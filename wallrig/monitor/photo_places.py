"""Where in a record each photograph was taken."""

from collections.abc import Sequence

import numpy as np

from daq.photos import Photo
from daq.stream import Rows
from wallrig.monitor.thinned import SAMPLE, join, pick

_CLOSE = 1e-6  # s: a photograph that has a sample's time belongs to that sample


class PhotoPlaces:
    """`rows` has a row for each: the first sample at or after it, or else the record's last."""

    def __init__(self, photos: Sequence[Photo], samples: int) -> None:
        self._waiting = np.array([photo.time for photo in photos]) - _CLOSE
        self._last = samples - 1
        self.rows: Rows = {}

    def add(self, block: Rows) -> None:
        found = np.searchsorted(block["time"], self._waiting)
        last = len(block["time"]) - 1
        found = np.minimum(found, last) if block[SAMPLE][-1] == self._last else found[found <= last]
        if found.size:
            kept = {name: block[name] for name in (SAMPLE, "/x", "/y") if name in block}
            self.rows, self._waiting = join(self.rows, pick(kept, found)), self._waiting[found.size :]
