"""The typical rig. Its figures are engineering estimates, and no rig was measured for them."""

from typing import Any, TypeVar

from wallrig.files.schema import Table
from wallrig.files.simulation_table import SimulationTable

# Against what rig.toml states:
SLOWER = 1.5
STIFFER = 1.2
MORE_PLAY = 0.1  # mm
ROLLER_FRICTION = 0.005  # where it states none

FIRST_DROP = 0.8  # of the wall's peak displacement

# Electrical errors are shares of the range, so that they suit any port. The comments give them on +-10 V.
RIG = {
    "bedding": "0.15 mm",
    "dead_time": "20 ms",
    "damping": 0.6,
    "oil_column": True,
    "seal_friction": "1 %",
    "dead_band": "0.015 %",  # 3 mV
    "command_offset": "0.1 %",  # 20 mV
    "command_gain_error": "1 %",
    "command_bits": 14,
}
SENSORS = {
    "force_noise": "0.25 kN",
    "displacement_noise": "0.005 mm",
    "force_drift": "0.2 kN/h",
    "displacement_drift": "0.02 mm/h",
    "force_filter": "5 ms",
    "stroke_filter": "5 ms",
    "displacement_filter": "15 ms",
    "hum": "0.01 %",  # 2 mV
    "spike": "2.5 %",  # 500 mV
}
WALL = {
    "base_slip": "2.5 mm",
    "end_spread": "2 mm",
    "right_end_share": "50 %",
    "sudden_spread": "25 %",
    "brittle_drops": 1,
    "brittle_loss": "30 %",
    "brittle_time": "20 ms",
}

T = TypeVar("T", bound=Table)


def filled_in(given: SimulationTable) -> SimulationTable:
    """With the typical value for each key that the file leaves out, if it asks for a typical rig."""
    if given.rig.kind != "typical":
        return given
    tables = {"rig": _over(given.rig, RIG), "sensors": _over(given.sensors, SENSORS), "wall": _over(given.wall, WALL)}
    return given.model_copy(update=tables)


def _over(given: T, typical: dict[str, Any]) -> T:
    stated = {key: getattr(given, key) for key in given.model_fields_set}
    return type(given).model_validate(typical).model_copy(update=stated)
