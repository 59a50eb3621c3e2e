"""Where the rig file puts each actuator and sensor. x is from the wall's centre and z from its base, in mm."""

import math
from collections import Counter
from dataclasses import dataclass

from PySide6.QtCore import QRectF

from controllers.sharing import places
from wallrig.files.sensor_table import Sensor
from wallrig.files.setup import Setup

Point = tuple[float, float]


@dataclass(frozen=True)
class Item:
    """A sensor has its mark, and an actuator its body, near `start`."""

    name: str
    start: Point
    end: Point
    kind: str = "sensor"
    along: float = 0.0  # the share of the way to `end` at which the mark stands


def items_of(setup: Setup) -> tuple[list[Item], list[str]]:
    """What has a place, and the names of the sensors that have none."""
    rig, length, height = setup.rig, setup.test.specimen.length, setup.test.specimen.height
    unit, beam = symbol_size(setup), beam_of(setup)
    kind = "servo" if rig.lateral.servo else "jack" if rig.lateral.modes else "cell"
    items = [Item("force", (beam.left() - 7 * unit, rig.lateral.height), (beam.left(), rig.lateral.height), kind)]
    xs = [each.x for each in rig.vertical]
    for place in places(xs):
        for n in place:  # those in front of the wall and behind it are set side by side
            x, mode = xs[n] + 1.3 * unit * (place.index(n) - (len(place) - 1) / 2), rig.vertical[n].modes[0]
            kind = "servo" if rig.vertical[n].servo else "jack" if mode == "hand" else "cell"
            items.append(Item(f"vertical_force_{n + 1}", (x, beam.bottom() + 3.5 * unit), (x, beam.bottom()), kind))
    loose, seen = [], Counter[object]()
    for name, sensor in rig.sensors.items():
        if not (ends := _ends(sensor, length, height, unit)):
            loose.append(name)
            continue
        (x, z), end = ends
        if sensor.between or sensor.measures in ("diagonal", "edge"):  # gauges often share an anchor
            items.append(Item(name, (x, z), end, along=0.3))
            continue
        items.append(Item(name, (x + math.copysign(0.8 * unit, x) * min(seen[x, z], 3), z), end))
        seen[x, z] += 1
    return items, loose


def symbol_size(setup: Setup) -> float:
    """Sizes the things whose size the files do not give."""
    return max(setup.test.specimen.length, setup.test.specimen.height) / 20


def beam_of(setup: Setup) -> QRectF:
    """With z upwards, its `bottom` is its upper face."""
    wall, unit = setup.test.specimen, symbol_size(setup)
    half = max([wall.length / 2, *(abs(each.x) for each in setup.rig.vertical)]) + unit
    return QRectF(-half, wall.height, 2 * half, max(1.5 * unit, setup.rig.lateral.height - wall.height + 0.7 * unit))


def _ends(sensor: Sensor, length: float, height: float, unit: float) -> tuple[Point, Point] | None:
    side, z = -1 if sensor.end == "left" else 1, sensor.height.mm(height)
    edge = side * length / 2
    if sensor.between:
        low, high = sorted(((x, z.mm(height)) for x, z in sensor.between), key=lambda point: point[1])
        return high, low
    usual = {
        "lateral": ((edge + 1.6 * side * unit, z), (edge, z)),
        "base_slip": ((0.3 * edge, 0.6 * unit), (0.3 * edge - 1.5 * side * unit, 0.6 * unit)),
        "top_slip": ((0.3 * edge, height - 0.6 * unit), (0.3 * edge - 1.5 * side * unit, height - 0.6 * unit)),
        "uplift": ((edge - 0.6 * side * unit, 2.2 * unit), (edge - 0.6 * side * unit, 0.0)),
        "diagonal": ((0.8 * edge, 0.9 * height), (-0.8 * edge, 0.1 * height)),
        "edge": ((0.92 * edge, 0.75 * height), (0.92 * edge, 0.25 * height)),
        "out_of_plane": ((0.0, min(z, height - unit)), (0.0, min(z, height - unit))),
    }
    return usual.get(sensor.measures)
