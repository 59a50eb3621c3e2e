"""The backbone of the loop so far, by the analysis's own definition."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daq.stream import Rows
from wallrig.analysis.backbone import backbone
from wallrig.analysis.excursions import excursions
from wallrig.analysis.preparing import loaded_sides
from wallrig.analysis.results import Array


@dataclass(frozen=True, eq=False)
class Corrected:
    """A loop as the analysis takes it, and what puts it back where the record has it."""

    loop: Rows
    origin: float = 0.0
    sign: float = 1.0


class Drawn(NamedTuple):
    line: Array  # rows of displacement and force, from the negative end to the positive
    tips: Array


def drawn_backbone(record: Corrected) -> Drawn:
    points = np.column_stack([record.loop["/x"], record.loop["/y"]]).astype(float)
    points = points[np.isfinite(points).all(axis=1)]
    lines, tips = dict.fromkeys((1, -1), points[:0]), [points[:0]]
    for side in loaded_sides(points[:, 0], points[:, 1], 0.0) if len(points) else ():
        curve, ends = backbone(excursions(*(side * points.T)))
        drawn = side * np.column_stack([curve.displacement_mm, curve.force_kN])
        lines[side] = drawn[1:]
        tips.append(drawn[ends])
    line = np.concatenate([lines[-1][::-1], [(0.0, 0.0)], lines[1]])
    return Drawn(*(part * (1, record.sign) + (record.origin, 0) for part in (line, np.concatenate(tips))))
