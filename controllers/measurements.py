"""One tick's readings, under the names that the control loops use."""

import math
from collections.abc import Container, Sequence

from controllers.plan import Plan
from daq.channels import Calibration, Channel, Derived


def channel_units(channels: Sequence[Channel], derived: Sequence[Derived], pinned: bool) -> dict[str, str]:
    """Name and unit of every channel, measured or worked out, in the order of `Measurements.values`."""
    computed = {"displacement": "mm", "base_slip": "mm", "axial_load": "kN", "mid_moment": "kN m"}
    if pinned:
        computed["shear"] = "kN"
    return {channel.name: channel.unit for channel in channels} | computed | {each.name: each.unit for each in derived}


class Measurements:
    """Updated in place every tick. `values` holds the sensors' channels, then the computed ones."""

    def __init__(self, plan: Plan) -> None:
        self.calibration = Calibration(plan.channels)
        self.units = channel_units(plan.channels, plan.derived, bool(plan.geometry.actuator_length))
        index = self.index = {name: i for i, name in enumerate(self.units)}
        self._geometry = plan.geometry
        self._force, self.stroke_index = index["force"], index.get("stroke")
        numbers = range(1, len(plan.verticals) + 1)
        self.vertical_force_index = [index[f"vertical_force_{n}"] for n in numbers]
        self.vertical_stroke_index = [index[name] for n in numbers if (name := f"vertical_stroke_{n}") in index]
        self._derived = [[(index[name], k) for name, k in d.terms.items()] for d in plan.derived]
        self.control_sensor, self.slip_sensor = plan.lateral.control_sensor, plan.lateral.slip_sensor
        # What keeps the signal continuous after a change of sensor.
        self.control_shift = self.slip_shift = 0.0
        self.slip_share = 0.0  # how much of the wall's sway a stand-in slip sensor reads too
        self.zeroed = False
        self.raw: Sequence[float] = [channel.raw_at_zero for channel in plan.channels]
        self._derive([0.0] * len(plan.channels))

    @property
    def vertical_strokes(self) -> list[float]:
        return [self.values[i] for i in self.vertical_stroke_index]

    def update(self, raw: Sequence[float], dt: float) -> None:
        self.raw = raw
        self._derive(self.calibration.convert(raw, dt))

    def discard(self, indices: Container[int]) -> None:
        """These readings are not measurements. They become NaN, with all that depends on them; `raw` stays."""
        self._derive([math.nan if i in indices else value for i, value in enumerate(self.values[: len(self.raw)])])

    def _derive(self, values: list[float]) -> None:
        self.values = values
        geometry, index = self._geometry, self.index
        force = self.force = values[self._force]
        self.stroke = 0.0 if self.stroke_index is None else values[self.stroke_index]
        self.top = values[index[self.control_sensor]] + self.control_shift
        slip = self.slip_shift
        if self.slip_sensor:
            slip += values[index[self.slip_sensor]]
            if self.slip_share:
                slip = (slip - self.slip_share * self.top) / (1 - self.slip_share)
        self.base_slip = slip
        net = self.displacement = self.top - slip
        forces = self.vertical_forces = [values[i] for i in self.vertical_force_index]
        self.axial_load = geometry.top_weight + sum(forces)
        self.mid_moment = geometry.moment(geometry.wall_height / 2, force, forces, slip, net) / 1000
        values += (net, slip, self.axial_load, self.mid_moment)
        if geometry.actuator_length:
            values.append(force + geometry.lean(sum(forces), slip, net))
        for terms in self._derived:
            total = 0.0
            for i, factor in terms:
                total += values[i] * factor
            values.append(total)
