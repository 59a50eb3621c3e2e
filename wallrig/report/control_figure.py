"""How closely the rig did what the test asked, through the lateral history."""

import numpy as np

from wallrig.analysis.control import Array, moment_error, sound_rows, vertical_forces, wanted_load
from wallrig.analysis.thinning import broken, thin
from wallrig.records.results import control_channels
from wallrig.report import style
from wallrig.report.style import BLUE, INK, Plot
from wallrig.report.walls import Wall


def control(wall: Wall) -> Plot | None:
    quality, channels, geometry = wall.analysis.control, control_channels(wall.record), wall.record.geometry
    if not quality or "time" not in channels:
        return None
    during = (channels["cycle"] > 0) & sound_rows(channels)
    time, top, force = (channels[name][during] for name in ("time", "displacement", "force"))
    if len(time) < 2:
        return None
    length, load = wall.units.length, wall.units.force
    series: list[tuple[str, Array, float, str]]
    series = [
        (f"Displacement less\nits target ({length})", length(top - channels["target"][during]), 0.0, "tracking error")
    ]
    if quality.axial_error is not None:
        varies = bool(geometry.get("load_per_shear"))
        words = "axial load" + ", about its value at zero shear" * varies
        series.append(
            (f"Axial load\n({load})", load(channels["axial_load"][during]), load(geometry["axial_load_kN"]), words)
        )
        if varies:
            off = load(channels["axial_load"] - wanted_load(channels, geometry))[during]
            series.append(
                (f"Axial load less\nits target ({load})", off, 0.0, "its error from the load that the shear asks for")
            )
    if quality.moment_rms is not None:
        forces = [channels[name][during] for name in vertical_forces(geometry)]
        # For pinned actuators, `moment_error` itself adds the lean that makes the force into the shear.
        push = channels["shear"][during] if geometry.get("roller_friction") else force
        moment = moment_error(geometry, push, forces, channels["base_slip"][during], top)
        share = 100 * moment / (np.nanmax(np.abs(force)) * geometry["wall_height_mm"] / 2)
        series.append(("Moment error\n(% of Vmax H/2)", share, 0.0, "moment at the height where it should be zero"))
    if (timing := wall.analysis.timing) and timing.longest_ms > 1.001 * timing.period_ms:
        ticks = 1000 * np.diff(channels["time"], prepend=np.nan)[during]
        series.append(("Time between\nsamples (ms)", ticks, timing.period_ms, "time between samples"))
    figure, panels = style.sheet(wall.title, 0.8 + 1.35 * len(series), len(series), sharex=True)
    for axes, (label, values, wanted, _) in zip(panels, series, strict=True):
        kept = thin(values, buckets=1500)
        axes.plot(*(broken(v, np.flatnonzero(during), kept) for v in (time, values)), color=BLUE, linewidth=0.4)
        axes.axhline(wanted, color=INK, linestyle="--", linewidth=0.8)
        axes.set_ylabel(label)
    panels[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    shown = "; ".join(words for *_, words in series)
    return Plot("control", f"Control through the lateral history: {shown}. Dashed lines are the targets.", figure)
