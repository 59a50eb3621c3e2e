"""Which sensors could take over from the control or slip sensor, and how an alarm says so."""

from collections.abc import Container

from controllers.measurements import Measurements
from controllers.plan import Plan

LOW_SENSOR = 0.1  # of the wall's height: a lateral sensor below this is a witness of base slip


def low_sensors(plan: Plan) -> list[str]:
    return [name for name, z in plan.sensor_heights.items() if z <= LOW_SENSOR * plan.geometry.wall_height]


def control_spares(plan: Plan, now: Measurements) -> list[str]:
    height = plan.sensor_heights[plan.lateral.control_sensor]
    return [name for name, z in plan.sensor_heights.items() if z == height and name != now.control_sensor]


def slip_spares(plan: Plan, now: Measurements) -> list[str]:
    return [name for name in (*plan.slip_sensors, *low_sensors(plan)) if name != now.slip_sensor]


def instead_of_control(plan: Plan, now: Measurements, suspect: Container[int]) -> str:
    """What to do if the control sensor cannot be put right."""
    sound = [name for name in control_spares(plan, now) if now.index[name] not in suspect]
    return f"switch to another: `wallrig ctl FILE sensor {sound[0]}`" if sound else "trip"


def instead_of_slip(plan: Plan, now: Measurements, suspect: Container[int]) -> str:
    sound = [name for name in slip_spares(plan, now) if now.index[name] not in suspect]
    way, name = ("switch to another", sound[0]) if sound else ("go on without it", "none")
    return f"{way}: `wallrig ctl FILE slip-sensor {name}`"
