"""The flags that choose a method of analysis. `Fit` defaults to "secant", `Crossing` to "first", the rest to None."""

from typing import Annotated

import typer

from wallrig.cli.usage import Decimal

Fit = Annotated[
    str,
    typer.Option(
        "--fit",
        metavar="secant|hoque|eeep",
        help="The bilinear idealisation. secant: stiffness at 0.7 of the peak force, and equal energy up to the "
        "ultimate displacement. hoque: equal energy up to the largest displacement. eeep: ASTM E2126.",
    ),
]
Envelope = Annotated[
    str | None,
    typer.Option(
        "--envelope",
        metavar="backbone|extreme|first-cycle",
        help="The curve that results are read from. backbone, the default: the first excursions, with reloading "
        "notches bridged. extreme: every sample that goes further than all before it. first-cycle, the default for "
        "eeep: the peak loads of each level's first cycle, as in ASTM E2126.",
    ),
]
Crossing = Annotated[
    str,
    typer.Option(
        "--crossing",
        metavar="first|last",
        help="If the envelope falls to 0.8 of its peak more than once, the fall that gives the ultimate displacement.",
    ),
]
Drifts = Annotated[
    list[float] | None,
    typer.Option(
        "--drift",
        metavar=Decimal("PERCENT"),
        help="Also give the envelope's force at this drift: 0.5 for 0.5 %. May be repeated.",
    ),
]
