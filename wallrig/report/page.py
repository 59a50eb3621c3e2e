"""What a report holds, and in what order."""

import base64
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files

import jinja2
from matplotlib.figure import Figure

from wallrig._version import __version__
from wallrig.records.cautions import lean_words, revision_words
from wallrig.report import (
    comparison_figures,
    comparison_tables,
    cycle_figures,
    deformation_figures,
    photographs,
    response_figures,
    setup_tables,
    wall_tables,
)
from wallrig.report.control_figure import control
from wallrig.report.outputs import MARK
from wallrig.report.photographs import Album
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


Block = Plot | Table | Remarks | Album | None
Contents = Iterator[tuple[str, Sequence[Block]]]
"""Each section's heading and blocks. They are made one section at a time, so that few figures are in memory."""


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: list[Picture | Table | Remarks | Album]


@dataclass(frozen=True)
class Chapter:
    heading: str
    prefix: str  # of its figures' names
    contents: Contents
    simulated: bool = False
    revised: str = ""
    facts: Sequence[tuple[str, str]] = ()
    sections: list[Section] = field(default_factory=list)


def compose(walls: Sequence[Wall], formats: Sequence[str]) -> tuple[str, dict[str, bytes]]:
    """The page, and each figure's file by its name. What is empty is left out."""
    chapters, pictures, units = _chapters(walls, with_album=True), dict[str, bytes](), walls[0].units
    names = [name for wall in walls for name in (wall.name, wall.short_name, wall.group or "", wall.record.path.name)]

    def rendered(chapter: Chapter, blocks: Sequence[Block]) -> Iterator[Picture | Table | Remarks | Album]:
        for block in blocks:
            if isinstance(block, Plot):
                made = {kind: render(block.figure, kind) for kind in dict.fromkeys(["svg", *formats])}
                pictures.update({f"{chapter.prefix}{block.name}.{kind}": made[kind] for kind in formats})
                yield Picture(block.caption, base64.b64encode(made["svg"]).decode("ascii"))
            elif isinstance(block, Remarks):
                if block.items:
                    yield replace(block, items=[units.prose(item, names) for item in block.items])
            elif isinstance(block, Album) or (block and block.rows):
                yield block

    with house_style():
        for chapter in chapters:
            for heading, blocks in chapter.contents:
                if kept := list(rendered(chapter, blocks)):
                    chapter.sections.append(Section(heading, kept))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files("wallrig.report").joinpath("report.html.jinja").read_text("utf-8"))
    return plain(template.render(chapters=chapters, version=__version__, mark=MARK)), pictures


def figures_of(walls: Sequence[Wall]) -> dict[str, Figure]:
    """Under the names of their files."""
    with house_style():
        return {
            chapter.prefix + block.name: block.figure
            for chapter in _chapters(walls, with_album=False)
            for _, blocks in chapter.contents
            for block in blocks
            if isinstance(block, Plot)
        }


def _chapters(walls: Sequence[Wall], with_album: bool) -> list[Chapter]:
    several = len(walls) > 1
    chapters = [Chapter(f"Comparison of {len(walls)} walls", "comparison-", _comparison(walls))] if several else []
    for wall in walls:
        name = wall.name + wall.part
        heading, prefix = (f"{wall.number}. {name}", f"wall-{wall.number}-") if several else (name, "")
        revised, facts = revision_words(wall.record.attrs), wall_tables.facts(wall)
        chapters.append(Chapter(heading, prefix, _wall(wall, with_album), wall.simulated, revised, facts))
    return chapters


def _wall(wall: Wall, with_album: bool) -> Contents:
    warnings, revised = wall.warnings, revision_words(wall.record.attrs)
    yield (
        "Results",
        [Remarks("Warnings", [each for each in warnings if each != revised], True), wall_tables.results(wall)],
    )
    yield "Record", [response_figures.hysteresis(wall), response_figures.history(wall)]
    envelopes = [response_figures.envelopes(wall), wall_tables.backbone(wall)]
    fits = [response_figures.fits(wall), wall_tables.fits(wall), wall_tables.acceptance(wall)]
    yield "Backbone and fits", [*envelopes, *fits]
    stiffness = [cycle_figures.stiffness(wall), wall_tables.power_law(wall)]
    yield "Stiffness and strength", [*stiffness, cycle_figures.degradation(wall)]
    yield "Energy", [cycle_figures.energy(wall)]
    yield "Deformation", [deformation_figures.shares(wall), deformation_figures.curvature(wall)]
    yield "Photographs", [photographs.figure(wall), photographs.album(wall) if with_album else None]
    yield "Set-up", [setup_tables.set_up(wall), setup_tables.instrument_table(wall), setup_tables.operator_table(wall)]
    yield "Revisions", list(setup_tables.revision_tables(wall))
    yield "Control", [control(wall), wall_tables.control(wall)]
    yield "Levels and cycles", [wall_tables.levels(wall), wall_tables.cycles(wall)]
    yield "Events", [wall_tables.events(wall)]
    notes = [note for note in wall.record.notes if note not in (*warnings, revised)]
    yield "Method", [Remarks("How the file was read", notes), Remarks("Analysis", wall.analysis.method)]


def _numbered(numbers: list[str]) -> str:
    *others, last = numbers
    return f"walls {', '.join(others)} and {last}" if others else f"wall {last}"


def _comparison(walls: Sequence[Wall]) -> Contents:
    cautions = []
    if simulated := [str(wall.number) for wall in walls if wall.simulated]:
        cautions.append(f"Simulated, not measured: {_numbered(simulated)}.")
    if revised := [str(wall.number) for wall in walls if wall.record.revisions]:
        cautions.append(f"Revised after the test: {_numbered(revised)}.")
    if parts := [f"wall {wall.number}, {wall.record.part.words}" for wall in walls if wall.record.part]:
        cautions.append(f"These results are of parts of the records, and need not be the walls': {'; '.join(parts)}.")
    if warned := [str(wall.number) for wall in walls if wall.warnings]:
        cautions.append(f"There are warnings about {_numbered(warned)}. They open each wall's own chapter.")
    forces: dict[str, list[str]] = {}
    for wall in walls:
        if lean := lean_words(wall.record.geometry, wall.record.force_source):
            forces.setdefault(lean, []).append(str(wall.number))
    leans = [f"{_numbered(numbers).capitalize()}: {words}" for words, numbers in forces.items()]
    tables = [comparison_tables.set_ups(walls), comparison_tables.overview(walls), comparison_tables.directions(walls)]
    yield "Results", [Remarks("Warnings", cautions, warning=True), Remarks("Method", leans), *tables]
    plots = comparison_figures.envelopes, comparison_figures.loops, comparison_figures.cycles
    yield "Response", [plot(walls) for plot in plots]
    if comparison_tables.grouped(walls):
        cautions, tables = comparison_tables.statistics(walls)
        figure, method = comparison_figures.groups(walls), Remarks("Method", _STATISTICS)
        yield "Groups", [Remarks("Cautions", cautions, warning=True), figure, *tables, method]
