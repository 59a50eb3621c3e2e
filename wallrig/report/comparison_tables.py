"""Walls side by side, and the statistics of their groups."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wallrig.analysis.groups import Comparison, Significance, compare_groups
from wallrig.records.boundary import boundary_of
from wallrig.records.support import unmeasured
from wallrig.report.setup_tables import axial_stress, span_of
from wallrig.report.tables import NO_FIT, NO_HEIGHT, Cell, Table, cell, fit_name, fixed, missing, percent
from wallrig.report.walls import Wall
from wallrig.units.display import Units

_NO_BREAK = "\xa0"
_NOT_STATED = "The record does not state it."
_CENSORED = "Not given, because some of the values are lower bounds, which depend on when each test was stopped."
_TOO_FEW = "Too few walls, or no scatter among them: see the cautions."


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    key: str
    side: str = "overall"  # or "positive", "negative", or "whole" for a field of the analysis itself

    def heading(self, units: Units) -> str:
        side = f", {self.side}" if self.side in ("positive", "negative") else ""
        return self.name + side + (f" ({units.of(self.unit).name.replace(' ', _NO_BREAK)})" if self.unit else "")

    def _holder(self, wall: Wall) -> object:
        if self.side == "whole":
            return wall.analysis
        return wall.overall if self.side == "overall" else getattr(wall.analysis, self.side)

    def of(self, wall: Wall) -> float | None:
        if self.key == "peak_drift_percent":  # which the two directions combined do not have
            at_peak, height = getattr(self._holder(wall), "peak_displacement_mm", None), wall.analysis.height_mm
            return 100 * at_peak / height if at_peak is not None and height else None
        return getattr(self._holder(wall), self.key, None)

    def is_bound(self, wall: Wall) -> bool:
        ultimate = self.key in ("ultimate_displacement_mm", "ultimate_drift_percent", "ductility")
        return ultimate and self.of(wall) is not None and not getattr(self._holder(wall), "ultimate_reached", True)

    def cell(self, value: float | None, why: str = NO_FIT, *, bound: bool = False) -> Cell:
        return cell(value, why, significant=4 if self.unit == "kN" else 3, bound=bound)


_PEAK, _DUCTILITY = Quantity("Peak force", "kN", "peak_force_kN"), Quantity("Ductility", "", "ductility")
_OF_A_FIT = (
    _PEAK,
    Quantity("Elastic stiffness", "kN/mm", "stiffness_kN_per_mm"),
    Quantity("Bilinear strength", "kN", "bilinear_force_kN"),
    Quantity("Ultimate displacement", "mm", "ultimate_displacement_mm"),
    _DUCTILITY,
)
OVERALL = (*_OF_A_FIT, Quantity("Total energy", "kN mm", "energy_kNmm", "whole"))
_DRIFTS = (
    Quantity("Drift at peak", "%", "peak_drift_percent"),
    Quantity("Ultimate drift", "%", "ultimate_drift_percent"),
)
_LISTED = (_PEAK, _DRIFTS[0], *_OF_A_FIT[1:4], _DRIFTS[1], _DUCTILITY)
_TESTED = (
    *OVERALL,
    _DRIFTS[1],
    *(replace(q, side=side) for q in (_PEAK, _DUCTILITY) for side in ("positive", "negative")),
)


def grouped(walls: Sequence[Wall]) -> dict[str, list[Wall]]:
    names = dict.fromkeys(wall.group for wall in walls if wall.group is not None)
    return {name: [wall for wall in walls if wall.group == name] for name in names}


def _row(wall: Wall, quantities: Sequence[Quantity]) -> list[Cell]:
    reasons = {"%": NO_FIT if wall.analysis.height_mm else NO_HEIGHT}
    return [each.cell(each.of(wall), reasons.get(each.unit, NO_FIT), bound=each.is_bound(wall)) for each in quantities]


def set_ups(walls: Sequence[Wall]) -> Table:
    units, rows = walls[0].units, list[list[Cell | str]]()
    for wall in walls:
        record, stress = wall.record, units.of("MPa")(axial_stress(wall.record))
        geometry = units.converted({**record.geometry, "wall_height_mm": wall.found.height_mm})
        sizes = [geometry.get(f"wall_{key}_mm") for key in ("length", "height", "thickness")]
        load = cell(geometry.get("axial_load_kN"), _NOT_STATED, significant=4)
        if geometry.get("load_per_shear"):
            load = Cell(load.text, "At zero shear. The load follows the shear.")
        elif record.from_run and unmeasured(record.channels):
            load = Cell(load.text, "Stated, and not measured.")
        span, why = span_of(record), "The boundary condition sets none." if boundary_of(record) else _NOT_STATED
        rows.append([
            wall.label, record.path.name, *(Cell(f"{size:.5g}") if size else missing(_NOT_STATED) for size in sizes),
            load, cell(stress, _NOT_STATED), cell(span and units.length(span[0]), why, significant=4),
            Cell(fixed(span[1], 2)) if span else missing(why),
        ])  # fmt: skip
    head = ["Wall", "File", *(f"{size} ({units.length})" for size in ("Length", "Height", "Thickness"))]
    head += [f"Axial load ({units.force})", f"Axial stress ({units.of('MPa')})", f"Shear span ({units.length})"]
    return Table(
        "The walls, with the load and the shear span that each test asked for.", [*head, "Shear span / H"], rows, 2
    )


def overview(walls: Sequence[Wall]) -> Table:
    words = ["Wall", "Group"] if grouped(walls) else ["Wall"]
    quantities = (*_LISTED, OVERALL[-1])
    rows: list[list[Cell | str]] = [
        [*[wall.label, wall.group or "none"][: len(words)], str(wall.analysis.cycles), *_row(wall, quantities)]
        for wall in walls
    ]
    caption = (
        "Results with the two directions combined, or of the one that was loaded. "
        f"Fit: {fit_name(walls[0].analysis.fit)}."
    )
    return Table(
        caption, [*words, "Cycles", *(quantity.heading(walls[0].units) for quantity in quantities)], rows, len(words)
    )


def directions(walls: Sequence[Wall]) -> Table:
    rows: list[list[Cell | str]] = [
        [wall.label, name, *_row(wall, [replace(quantity, side=name.lower()) for quantity in _LISTED])]
        for wall in walls
        for name, _, _ in wall.directions
    ]
    head = ["Wall", "Direction", *(quantity.heading(walls[0].units) for quantity in _LISTED)]
    return Table("Results in each direction, as magnitudes.", head, rows, words=2)


def statistics(walls: Sequence[Wall]) -> tuple[list[str], list[Table]]:
    """The cautions, and the tables that they qualify."""
    members = grouped(walls)
    inside = [wall for group in members.values() for wall in group]
    means: list[list[Cell | str]] = []
    tests: list[list[Cell | str]] = []
    pairs: list[list[Cell | str]] = []
    concerns: dict[str, list[str]] = {}
    tested = [quantity for quantity in _TESTED if any(quantity.of(wall) is not None for wall in inside)]
    for quantity in tested:
        result = compare_groups({name: [quantity.of(wall) for wall in group] for name, group in members.items()})
        heading = quantity.heading(walls[0].units)
        bounds = {name for name, group in members.items() if any(map(quantity.is_bound, group))}
        means += _mean_rows(quantity, heading, result, bounds)
        if bounds:
            tests.append([heading, *[missing(_CENSORED)] * 6])
        else:
            tests.append([heading, *_test(result.anova), *_test(result.kruskal_wallis)])
        pairs += _pair_rows(heading, result, bounds)
        for caution in result.cautions:
            concerns.setdefault(caution, []).append(heading)
    cautions = [
        c if len(where) == len(tested) else f"{c} This concerns: {'; '.join(where)}." for c, where in concerns.items()
    ]
    if rising := [wall.label for wall in inside if wall.still_rising]:
        cautions.append(
            f"The test ended with the force still rising, so strength may be understated: {'; '.join(rising)}."
        )
    if len({wall.simulated for wall in inside}) > 1:
        cautions.append("The groups mix simulated and measured records.")
    cautions.append("Total energy grows with the number and size of the cycles: compare it only under one history.")
    tables = [
        Table("Each group's mean and scatter.", ["Quantity", "Group", "Walls", "Mean", "SD", "CoV (%)"], means, 2)
    ]
    if len(members) > 1:
        head = ["Quantity", "ANOVA F", "df", "p", "Kruskal-Wallis H", "df", "p"]
        tables.append(Table("One-way tests that all the groups come from one population.", head, tests))
        head = ["Quantity", "Groups", "Student t", "df", "p", "Welch t", "df", "p", "p, Holm"]
        tables.append(Table("Two-sided t-tests of the first group's mean less the second's.", head, pairs, words=2))
    return cautions, tables


def _mean_rows(quantity: Quantity, heading: str, result: Comparison, bounds: set[str]) -> list[list[Cell | str]]:
    return [
        [
            "" if index else heading,
            group.name,
            str(group.count),
            quantity.cell(group.mean, "No wall of the group has this value.", bound=group.name in bounds),
            missing(_CENSORED) if group.name in bounds else cell(group.deviation, _TOO_FEW),
            missing(_CENSORED) if group.name in bounds else percent(group.cov, _TOO_FEW),
        ]
        for index, group in enumerate(result.groups)
    ]


def _pair_rows(heading: str, result: Comparison, bounds: set[str]) -> list[list[Cell | str]]:
    rows: list[list[Cell | str]] = []
    for pair in result.pairs:
        values = [*_test(pair.student), *_test(pair.welch), missing(_CENSORED) if bounds else _p(pair.welch_p_holm)]
        if bounds & {pair.first, pair.second}:
            values = [missing(_CENSORED)] * len(values)
        rows.append(["" if rows else heading, f"{pair.first} / {pair.second}", *values])
    return rows


def _test(test: Significance | None) -> list[Cell]:
    if test is None:
        return [missing(_TOO_FEW)] * 3
    freedom = ", ".join(f"{round(count, 1):g}" for count in test.freedom)
    return [Cell(fixed(test.statistic, 2)), Cell(freedom), _p(test.p)]


def _p(p: float | None) -> Cell:
    return missing(_TOO_FEW) if p is None else Cell("< 0.001" if p < 0.001 else f"{p:.3f}")
