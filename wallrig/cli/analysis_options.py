"""The flags that choose a method of analysis. Their defaults are "secant", "first" and None."""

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
