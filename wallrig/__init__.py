"""Quasi-static cyclic tests on walls. docs/python.md describes the names in `__all__`."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wallrig._version import __version__

if TYPE_CHECKING:
    from drivers.contracts import DeviceError, Identity
    from wallrig.api import analyze, check, figures, predict, read, rehearse, run, write_report
    from wallrig.errors import InputError
    from wallrig.files.devices.table import DeviceTable, Port

# Loaded on first use, so that the command line starts without numpy, h5py or pydantic.
_HOMES = {
    "drivers.contracts": ("DeviceError", "Identity"),
    "wallrig.api": ("analyze", "check", "figures", "predict", "read", "rehearse", "run", "write_report"),
    "wallrig.files.devices.table": ("DeviceTable", "Port"),
    "wallrig.errors": ("InputError",),
}

__all__ = [
    "DeviceError", "DeviceTable", "Identity", "InputError", "Port", "__version__",
    "analyze", "check", "figures", "predict", "read", "rehearse", "run", "write_report",
]  # fmt: skip


@cache
def _refuse_namesakes() -> None:
    """wallrig's other packages have names that a laboratory's own scripts may have too."""
    for package in "controllers", "daq", "drivers", "protocols", "simulators":
        spec = find_spec(package)
        if spec and spec.origin and Path(spec.origin).resolve().parents[1:2] != Path(__file__).resolve().parents[1:2]:
            raise ImportError(f"{spec.origin} hides wallrig's own package {package!r}. Rename it, or move it away.")


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            _refuse_namesakes()
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'wallrig' has no attribute {name!r}")
