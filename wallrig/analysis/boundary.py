"""The boundary condition: in words from what was asked for, and as the load cells measured it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wallrig.analysis.control import Array, moment_error, vertical_forces


def boundary_words(mode: str, height: float, load_height: float, zero_moment_height: float, xs: Sequence[float]) -> str:
    """`xs` are the places of the vertical loads. Lengths are in mm."""
    span = zero_moment_height if mode == "balanced" else load_height
    shear_span = f"shear span {span:.0f} mm ({span / height:.2f} H)"
    if mode == "fixed":
        return "Double bending, beam held level"
    if mode == "balanced":
        kind = "Double bending" if abs(span / height - 0.5) < 0.005 else "Zero moment at a chosen height"
        return f"{kind}, {shear_span}"
    if mode == "position" and len(set(xs)) > 1:
        return "Top held from lifting and from turning, so the axial load and the shear span vary"
    if mode == "position":
        return f"Cantilever, {shear_span}, top held from lifting, so the axial load varies"
    return f"Cantilever, {shear_span}" + ", unless the rig restrains the top" * (mode == "monitored")


def shear_span(geometry: Mapping[str, Any]) -> float | None:
    """The height of zero moment that a run's boundary condition sets. None where it sets none."""
    mode = geometry["vertical_mode"]
    if mode == "position" and len(set(geometry["actuator_x_mm"])) > 1:
        return None
    if mode == "fixed":
        return float(geometry["wall_height_mm"] / 2)
    return float(geometry["zero_moment_height_mm" if mode == "balanced" else "load_height_mm"])


def load_words(load: float, per_shear: float, ends: Sequence[float]) -> str:
    """Of an axial load that follows the shear. Forces are in kN."""
    law = f"{load:.4g} kN {'+' if per_shear > 0 else '-'} {abs(per_shear):g} V"
    return f"{law}, within {ends[0]:.4g} to {ends[1]:.4g} kN"


def zero_moment_height(channels: Mapping[str, Array], geometry: Mapping[str, Any], row: int) -> float | None:
    """In mm above the base, at one sample of a run. The moment is linear in the height."""
    names = vertical_forces(geometry)
    push = "shear" if geometry.get("roller_friction") else "force"
    shear, slip, top, *forces = (
        np.asarray(channels[name][row : row + 1], np.float64) for name in (push, "base_slip", "displacement", *names)
    )
    height = geometry["wall_height_mm"]
    base, upper = (
        float(moment_error({**geometry, "zero_moment_height_mm": z}, shear, forces, slip, top)[0]) for z in (0, height)
    )
    return height * base / (base - upper) if abs(base - upper) > 0 else None
