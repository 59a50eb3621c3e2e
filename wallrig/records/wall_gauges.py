"""A run's diagonal and edge gauges: where they are, what they read, and what is in doubt about them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from controllers.sequence import Stage
from wallrig.analysis import gauges
from wallrig.analysis.gauges import Band, Gauge
from wallrig.analysis.results import Array
from wallrig.records.formats.table import listed
from wallrig.records.record import Record
from wallrig.records.support import doubted_from, rig_file

LEAST_MOVE = 0.02  # mm, from which a sensor's sign is judged
LONG_BAND = 1 / 3  # of the wall's height
MOSTLY = 0.8


def sound_readings(record: Record, name: str) -> Array:
    return np.where(record.channels["time"] < doubted_from(record, name), record.channels[name], np.nan)


def opposes(readings: Array, push: Array) -> bool:
    """Whether it shortens under the push that should lengthen it. Crushing and swelling go one way under either."""
    known = np.isfinite(readings + push)
    if known.sum() < 3 or np.ptp(readings[known]) < LEAST_MOVE or not np.ptp(push[known]):
        return False
    return bool(np.corrcoef(readings[known], push[known])[0, 1] < -0.5)


def gauges_of(record: Record, kind: str, rows: Any, warnings: list[str]) -> Iterator[Gauge]:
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
        readings = sound_readings(record, name)[rows]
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
    return "; ".join(f"{band.bottom:.5g} to {band.top:.5g} mm" for band in bands)


def gauge_method(shears: Sequence[Band], turns: Sequence[Band], zero_moment: float | None) -> Iterator[str]:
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


def gauge_doubts(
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
    if spanned < MOSTLY * sum(band.height for band in shears):
        yield "The shear includes some flexure: diagonals read both, and edge gauges do not span all of their height."
    height = record.geometry["wall_height_mm"]
    for band in turns:
        if band.height > LONG_BAND * height and gauges.reverses(band, zero_moment or height / 2):
            yield (
                f"The edge gauges from {band.bottom:.5g} to {band.top:.5g} mm span the height of zero moment, so the "
                "flexure above it cancels that below. It is missing from the flexure, and diagonals count it as shear."
            )


def reversed_gauges(record: Record, every: Sequence[Gauge], analyzed: Any, zero_moment: float | None) -> Iterator[str]:
    """One reversed gauge of a pair cancels its part, which no sum of the parts need show."""
    push, length = record.as_recorded("displacement")[analyzed], record.geometry["wall_length_mm"]
    for gauge in every:
        (x_1, bottom), (x_2, top) = gauge.foot, gauge.head
        way = np.sign(x_2 - x_1)
        if record.channel_attrs[gauge.name]["measures"] == "edge":
            bent = zero_moment is not None and not bottom < zero_moment < top - gauges.ALIKE * (top - bottom)
            way = -np.sign(x_1) * np.sign((zero_moment or 0) - (bottom + top) / 2) * (bent and abs(x_1) > length / 4)
        if way and opposes(sound_readings(record, gauge.name)[analyzed], way * push):
            yield (
                f"The gauge {gauge.name} shortens when the push should lengthen it, so its sign or its anchors may be "
                "wrong, and the shear and the flexure with them. `wallrig revise` corrects them."
            )
