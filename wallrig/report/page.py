"""What a report holds, and in what order."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files

import jinja2

from wallrig._version import __version__
from wallrig.records.cautions import lean_words
from wallrig.report import comparison_figures, comparison_tables, cycle_figures, response_figures, wall_tables
from wallrig.report.control_figure import control
from wallrig.report.outputs import MARK
from wallrig.report.style import Plot, house_style, render
from wallrig.report.tables import Table
from wallrig.report.text import plain
from wallrig.report.walls import Wall

_STATISTICS = (
    "A wall counts once in a group: its two directions combined, unless a row names one. SD is the sample standard "
    "deviation (n - 1), and CoV is SD over the mean.",
    "ANOVA and Student's t take the groups to be normal with equal variances; Welch's t lets the variances differ; "
    "Kruskal-Wallis uses only ranks, corrected for ties. All are SciPy's.",
    "Holm's p adjusts Welch's for the number of pairs within one quantity. Nothing adjusts for the number of "
    "quantities, so among many tests a few small p arise by chance.",
)


@dataclass(frozen=True)
class Picture:
    caption: str
    svg: str  # base 64


@dataclass(frozen=True)
class Remarks:
    heading: str
    items: Sequence[str]
    warning: bool = False


Block = Plot | Table | Remarks | None


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: list[Picture | Table | Remarks]


@dataclass(frozen=True)
class Chapter:
    heading: str
    prefix: str  # of its figures' files
    formats: Sequence[str]
    simulated: bool = False
    facts: Sequence[tuple[str, str]] = ()
    sections: list[Section] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)

    def add(self, heading: str, *blocks: Block) -> None:
        """Leave out what is empty. Figures are rendered here, so that only a few are in memory at once."""
        if kept := list(self._rendered(blocks)):
            self.sections.append(Section(heading, kept))

    def _rendered(self, blocks: Iterable[Block]) -> Iterable[Picture | Table | Remarks]:
        for block in blocks:
            if isinstance(block, Plot):
                made = {kind: render(block.figure, kind) for kind in dict.fromkeys(["svg", *self.formats])}
                self.files.update({f"{self.prefix}{block.name}.{kind}": made[kind] for kind in self.formats})
                yield Picture(block.caption, base64.b64encode(made["svg"]).decode("ascii"))
            elif block and (block.rows if isinstance(block, Table) else block.items):
                yield block


def compose(walls: Sequence[Wall], formats: Sequence[str]) -> tuple[str, dict[str, bytes]]:
    """The page, and each figure's file by its name."""
    several = len(walls) > 1
    with house_style():
        chapters = [_comparison(walls, formats)] if several else []
        chapters += [_wall(wall, formats, several) for wall in walls]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files("wallrig.report").joinpath("report.html.jinja").read_text("utf-8"))
    html = template.render(chapters=chapters, version=__version__, mark=MARK)
    return plain(html), {name: content for chapter in chapters for name, content in chapter.files.items()}


def _wall(wall: Wall, formats: Sequence[str], numbered: bool) -> Chapter:
    heading, prefix = (f"{wall.number}. {wall.name}", f"wall-{wall.number}-") if numbered else (wall.name, "")
    chapter = Chapter(heading, prefix, formats, wall.simulated, wall_tables.facts(wall))
    warnings = _warnings(wall)
    chapter.add("Results", Remarks("Warnings", warnings, warning=True), wall_tables.results(wall))
    chapter.add("Record", response_figures.hysteresis(wall), response_figures.history(wall))
    chapter.add(
        "Backbone and fits",
        response_figures.envelopes(wall),
        wall_tables.backbone(wall),
        response_figures.fits(wall),
        wall_tables.fits(wall),
        wall_tables.acceptance(wall),
    )
    chapter.add(
        "Stiffness and strength",
        cycle_figures.stiffness(wall),
        wall_tables.power_law(wall),
        cycle_figures.degradation(wall),
    )
    chapter.add("Energy", cycle_figures.energy(wall))
    chapter.add("Sliding and rocking", cycle_figures.deformation(wall))
    chapter.add("Control", control(wall), wall_tables.control(wall))
    chapter.add("Levels and cycles", wall_tables.levels(wall), wall_tables.cycles(wall))
    chapter.add("Events", wall_tables.events(wall))
    notes = [note for note in wall.record.notes if note not in warnings]
    chapter.add("Method", Remarks("How the file was read", notes), Remarks("Analysis", wall.analysis.method))
    return chapter


def _warnings(wall: Wall) -> list[str]:
    rising = [
        f"{name} direction: the force was still rising at the largest displacement, so the wall may be stronger "
        "than this peak force."
        for name in wall.still_rising
    ]
    return list(dict.fromkeys([*rising, *wall.record.warnings, *wall.analysis.warnings]))


def _numbered(numbers: list[str]) -> str:
    *others, last = numbers
    return f"walls {', '.join(others)} and {last}" if others else f"wall {last}"


def _comparison(walls: Sequence[Wall], formats: Sequence[str]) -> Chapter:
    chapter = Chapter(f"Comparison of {len(walls)} walls", "comparison-", formats)
    cautions = []
    if simulated := [str(wall.number) for wall in walls if wall.simulated]:
        cautions.append(f"Simulated, not measured: {_numbered(simulated)}.")
    if warned := [str(wall.number) for wall in walls if _warnings(wall)]:
        cautions.append(f"There are warnings about {_numbered(warned)}. They open each wall's own chapter.")
    forces: dict[str, list[str]] = {}
    for wall in walls:
        if lean := lean_words(wall.record.geometry, wall.record.force_source):
            forces.setdefault(lean, []).append(str(wall.number))
    chapter.add(
        "Results",
        Remarks("Warnings", cautions, warning=True),
        Remarks("Method", [f"{_numbered(numbers).capitalize()}: {words}" for words, numbers in forces.items()]),
        comparison_tables.overview(walls),
        comparison_tables.directions(walls),
    )
    chapter.add(
        "Response",
        comparison_figures.envelopes(walls),
        comparison_figures.loops(walls),
        comparison_figures.cycles(walls),
    )
    if comparison_tables.grouped(walls):
        cautions, tables = comparison_tables.statistics(walls)
        figure, method = comparison_figures.groups(walls), Remarks("Method", _STATISTICS)
        chapter.add("Groups", Remarks("Cautions", cautions, warning=True), figure, *tables, method)
    return chapter
