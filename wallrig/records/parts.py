"""The parts of the top's travel, from a run's own sensors, for as long as those were sound."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from controllers.sequence import Stage
from wallrig.analysis import gauges
from wallrig.analysis.boundary import shear_span
from wallrig.analysis.deformation import PARTS, Parts, rocking
from wallrig.analysis.gauges import Band, Gauge
from wallrig.analysis.preparing import SIDES
from wallrig.analysis.results import Analysis, Array
from wallrig.records.formats.table import listed
from wallrig.records.record import Record
from wallrig.records.support import CONTROL, doubted_from, rig_file, slip_measured, slip_periods

AGAINST = 0.15  # of the travel: a part that goes the other way by this much is in doubt
LEAST_JUDGED = 0.5  # mm of travel
LEAST_LIFT = 0.05  # mm
LONG_BAND = 1 / 3  # of the wall's height

_METHOD = (
    "Sliding is the base slip. Rocking is the difference of the uplifts times height over length, with the "
    "sensors taken to be at the wall's ends. The remainder is shear, flexure and any part that has no sensor."
)


def with_parts(found: Analysis, record: Record, warnings: list[str]) -> Analysis:
    warnings += [
        f"The run warned of {used.name} at {used.doubted:.1f} s. While it is the slip sensor after that, there is no "
        "sliding and no remainder, and `displacement` may include base slip."
        for used in slip_periods(record)
        if used.doubted < used.end
    ]
    sides = [side for name in SIDES.values() if (side := getattr(found, name))]
    tips = [tip.sample for cycle in found.per_cycle for tip in (cycle.positive, cycle.negative) if tip]
    rows, method = np.unique([*tips, *(side.peak_sample for side in sides)]).astype(np.intp), [_METHOD]
    parts = _parts(record, rows, found.trace.sample, method, warnings)
    if parts.sliding is None and parts.rocking is None and not (parts.shears or parts.turns):
        return found

    def at(sample: int, sign: int) -> Any:
        return parts.at(int(np.searchsorted(rows, sample)), sign)

    for sign, name in SIDES.items():
        changes: dict[str, Any] = {}
        if side := getattr(found, name):
            changes[name] = replace(side, deformation_at_peak=at(side.peak_sample, sign))
        cycles = []
        for cycle in found.per_cycle:
            tip = getattr(cycle, name)
            cycles.append(replace(cycle, **{name: tip and replace(tip, deformation=at(tip.sample, sign))}))
        found = replace(found, per_cycle=tuple(cycles), **changes)
    warnings += dict.fromkeys(_implausible(found))
    return replace(found, method=(*found.method, *method))


def _parts(record: Record, rows: Any, analyzed: Any, method: list[str], warnings: list[str]) -> Parts:
    net, slip, measured = record.as_recorded("displacement"), record.channels["base_slip"], slip_measured(record)
    top, zero_moment = _control_height(record), shear_span(record.geometry)
    edges, diagonals = (list(_gauges(record, kind, rows, warnings)) for kind in ("edge", "diagonal"))
    turns = gauges.turns(edges, record.geometry["wall_length_mm"])
    shears = gauges.shears(diagonals, turns, zero_moment)
    method += _gauge_method(shears, turns, zero_moment)
    warnings += _gauge_doubts(record, [*edges, *diagonals], shears, turns, zero_moment)
    rocked = _rocking(record, analyzed, top, warnings)
    return Parts(
        (net + slip)[rows],
        np.where(measured, slip, np.nan)[rows] if measured.any() else None,
        None if rocked is None else rocked[rows],
        np.broadcast_to(gauges.bending(turns, 0.0, top, top, zero_moment), rows.shape) if turns else None,
        shears,
        turns,
    )


def _control_height(record: Record) -> float:
    """Where the travel is measured, which sets how far a rotation below moves it."""
    control = (rig_file(record.config).get("lateral") or {}).get(CONTROL) or ""
    if (name := control if isinstance(control, str) else control[0]) == "stroke":
        return float(record.geometry["load_height_mm"])
    return float(record.channel_attrs.get(name, {}).get("height_mm") or record.geometry["wall_height_mm"])


def _sound(record: Record, name: str) -> Array:
    return np.where(record.channels["time"] < doubted_from(record, name), record.channels[name], np.nan)


def _rocking(record: Record, analyzed: Any, height: float, warnings: list[str]) -> Array | None:
    sensors = {
        name: attrs.get("end") for name, attrs in record.channel_attrs.items() if attrs.get("measures") == "uplift"
    }
    ends = {end: [name for name in sensors if sensors[name] == end] for end in ("left", "right")}
    if not all(ends.values()):
        warnings += ["No rocking: it needs an uplift sensor at each end of the wall."] * any(ends.values())
        return None
    time, away, uplifts = record.channels["time"], record.as_recorded("displacement")[analyzed], []
    for end, names in ends.items():
        readings = np.array([_sound(record, name) for name in names])
        warnings += [
            f"The uplift sensor {name} goes down when its end of the wall should lift, so its sign or its `end` may be "
            "wrong, and the rocking with it. `wallrig revise` corrects them."
            for name, values in zip(names, readings[:, analyzed], strict=True)
            if _opposes(values, away * (1 if end == "left" else -1))
        ]
        sound = np.isfinite(readings).sum(axis=0)
        uplifts.append(np.nansum(readings, axis=0) / np.where(sound, sound, np.nan))
        if (lost := analyzed[sound[analyzed] == 0]).size:
            warnings.append(
                f"No rocking, and so no remainder, where the uplift at the {end} end ({', '.join(names)}) has no "
                f"sound reading: first at {time[lost[0]]:.1f} s, and last at {time[lost[-1]]:.1f} s."
            )
    return rocking(uplifts[0], uplifts[1], record.geometry["wall_length_mm"], height)


def _opposes(uplift: Array, push: Array) -> bool:
    """A base that settles or crushes goes down whichever way the wall is pushed, and so does not count."""
    known = np.isfinite(uplift + push)
    if known.sum() < 3 or np.ptp(uplift[known]) < LEAST_LIFT or not np.ptp(push[known]):
        return False
    return bool(np.corrcoef(uplift[known], push[known])[0, 1] < -0.5)


def _gauges(record: Record, kind: str, rows: Any, warnings: list[str]) -> Iterator[Gauge]:
    """Each from where it stood when the displacement was zeroed, whenever its own zero was taken."""
    whole, assumed = record.part.whole if record.part else record, []
    for name, attrs in record.channel_attrs.items():
        if attrs.get("measures") != kind:
            continue
        if "anchor_1_x_mm" in attrs:
            anchors = [(attrs[f"anchor_{n}_x_mm"], attrs[f"anchor_{n}_height_mm"]) for n in (1, 2)]
        else:
            x = record.geometry["wall_length_mm"] / 2 * (1 if attrs.get("end") == "right" else -1)
            anchors = [
                (x if kind == "edge" else -x, 0.0),
                (x, attrs.get("height_mm", record.geometry["wall_height_mm"])),
            ]
            assumed.append(name)
        readings = _sound(record, name)[rows]
        if (rig_file(record.config).get("sensors", {}).get(name) or {}).get("zero") in ("start", "never"):
            settled = whole.channels[name][whole.channels["stage"] == Stage.ZERO]
            readings = readings - (settled.mean() if settled.size else np.nan)
        foot, head = sorted(anchors, key=lambda anchor: anchor[1])
        if head[1] > foot[1]:
            yield Gauge(name, foot, head, readings)
    if assumed:
        warnings.append(
            f"The rig file gives no anchors for {listed(assumed)}, so each is taken to run from a corner of the wall's "
            "base to its `end` and `height`. If it does not, give it `between`, with `wallrig revise`."
        )


def _spans(bands: Sequence[Band]) -> str:
    return "; ".join(f"{band.bottom:.0f} to {band.top:.0f} mm" for band in bands)


def _gauge_method(shears: Sequence[Band], turns: Sequence[Band], zero_moment: float | None) -> Iterator[str]:
    if shears:
        less = ", less the flexure that they read too" * bool(turns)
        yield f"Shear is from crossed diagonals{less}, between these heights: {_spans(shears)}."
    if turns:
        shape = "to be even" if zero_moment is None else f"to go as the moment, which is zero at {zero_moment:.0f} mm"
        yield (
            f"Curvature and flexure are from the edge gauges, with plane sections, between these heights: "
            f"{_spans(turns)}. Along each gauge, the curvature is taken {shape}."
        )
    if shears or turns:
        yield "What is left over is the deformation that no gauge spans, and the errors of all the parts."


def _gauge_doubts(
    record: Record, every: Sequence[Gauge], shears: Sequence[Band], turns: Sequence[Band], zero_moment: float | None
) -> Iterator[str]:
    used = {name for band in (*shears, *turns) for name in band.gauges}
    if idle := [gauge.name for gauge in every if gauge.name not in used]:
        yield (
            f"No shear or flexure is taken from {listed(idle)}. Shear needs two diagonals that cross, and flexure two "
            "upright gauges side by side, between the same heights. Shorter gauges at those heights come first."
        )
    if failed := [gauge.name for gauge in every if gauge.name in used and np.isnan(gauge.readings).any()]:
        yield f"At some peaks there is no sound reading of {listed(failed)}. A part that needs it is not given there."
    spanned = sum(max(0.0, min(a.top, b.top) - max(a.bottom, b.bottom)) for a in shears for b in turns)
    if spanned < sum(band.height for band in shears) / 2:
        yield "The shear includes some flexure, since diagonals read both, and edge gauges span too little of theirs."
    height = record.geometry["wall_height_mm"]
    for band in turns:
        if band.height > LONG_BAND * height and gauges.reverses(band, zero_moment or height / 2):
            yield (
                f"The edge gauges from {band.bottom:.0f} to {band.top:.0f} mm span the height of zero moment, so the "
                "flexure above it cancels that below. It is missing from the flexure, and diagonals count it as shear."
            )


def _implausible(found: Analysis) -> Iterator[str]:
    for name in SIDES.values():
        side = getattr(found, name)
        if not (side and (parts := side.deformation_at_peak) and parts.total_mm > LEAST_JUDGED):
            continue
        remedy = "Check the sensors' signs, scales and places; `wallrig revise` corrects them."
        for part in PARTS[1:]:
            if (getattr(parts, f"{part}_mm") or 0.0) < -AGAINST * parts.total_mm:
                yield f"At the peak force, the {part} goes against the wall's travel. {remedy}"
        if (parts.left_over_mm or 0.0) < -AGAINST * parts.total_mm:
            yield f"At the peak force, the parts of the travel add up to well over all of it. {remedy}"
