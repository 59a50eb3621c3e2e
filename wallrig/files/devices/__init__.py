"""The kinds of device that a rig file can name: wallrig's own, and those that other packages add."""

from importlib import import_module
from typing import Any

from wallrig.files.asked_for import advice_on_value
from wallrig.files.devices.table import DeviceTable
from wallrig.files.schema import nearest
from wallrig.files.source import Source
from wallrig.files.validation import validate

ENTRY_POINTS = "wallrig.drivers"
BUILT_IN = {
    "labjack": "LabJackTable",
    "nidaqmx": "NidaqmxTable",
    "modbus": "ModbusTable",
    "rmc": "RmcTable",
    "gsv8": "Gsv8Table",
    "adam4017": "Adam4017Table",
}
"""Each is also the name of the module here that holds the class."""


def device_table(name: str, data: dict[str, Any], source: Source) -> DeviceTable:
    driver = next((str(value).strip().lower() for key, value in data.items() if key.lower() == "driver"), "")
    try:
        kind = table_of_driver(driver)
    except ValueError as error:
        raise source.error(("devices", name, "driver"), str(error)) from None
    return validate(kind, data, source, ("devices", name))


def table_of_driver(driver: str) -> type[DeviceTable]:
    """Raises ValueError, with words for the user."""
    if driver not in BUILT_IN:
        return _added(driver)
    kind: type[DeviceTable] = getattr(import_module(f"{__name__}.{driver}"), BUILT_IN[driver])
    return kind


def _added(driver: str) -> type[DeviceTable]:
    from importlib.metadata import entry_points

    added = {point.name.lower(): point for point in entry_points(group=ENTRY_POINTS)}
    if driver not in added:
        problem = f"unknown driver {driver!r}" if driver else "is missing"
        advice = advice_on_value("devices.NAME.driver", driver)
        raise ValueError(advice or f"{problem}. {nearest(driver, [*BUILT_IN, *added])}")
    point = added[driver]
    try:
        kind = point.load()
    except Exception as error:
        raise ValueError(f"{point.value} fails to load ({type(error).__name__}: {error}). Reinstall it") from None
    if not (isinstance(kind, type) and issubclass(kind, DeviceTable)) or kind.__abstractmethods__:
        raise ValueError(f"{point.value} is not a complete wallrig.DeviceTable. Correct that package")
    return kind
