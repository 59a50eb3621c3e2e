"""The command to paste for a file that states no units, with what it takes for granted."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from wallrig.records.foreign import PAIR, pick_pair
from wallrig.records.formats.table import Series
from wallrig.records.record import Options
from wallrig.records.vocabulary import CURVATURE, DRIFT, is_sure, says
from wallrig.units.columns import OWN, STAND_IN, height_mm, is_stated


def example_command(
    path: Path, columns: Sequence[Series], given: Options, sheet: str | None, height: str | None, encoding: str | None
) -> str:
    """Empty unless kN, mm and, for two bare columns, their order would settle the pair."""
    options, conditions = given, []
    if [c.name for c in columns] == ["column 1", "column 2"] and given.force is None and given.displacement is None:
        options = replace(options, displacement="1", force="2")
        conditions.append("column 1 is the displacement")
    trial = replace(options, force_unit=given.force_unit or "kN", displacement_unit=given.displacement_unit or "mm")
    picks, lacks = pick_pair(columns, trial, None if height is None else height_mm(height))
    if lacks:
        return ""
    for role in PAIR:
        bare = [series for series in picks[role].columns if not is_stated(series.unit)]
        if getattr(given, f"{role}_unit") is None and bare:
            if any(says(c.name, DRIFT) or says(c.name, CURVATURE) or is_sure(c.name, STAND_IN[role]) for c in bare):
                return ""
            options = replace(options, **{f"{role}_unit": OWN[role]})
            conditions.append(f"the {role} is in {OWN[role]}")
    if not conditions or pick_pair(columns, options, None if height is None else height_mm(height))[1]:
        return ""
    command = ["wallrig", "analyze", str(path)]
    for name, value in {"sheet": sheet, "height": height, "encoding": encoding, **asdict(options)}.items():
        if value is not None:
            command += [f"--{name.replace('_', '-')}", value]
    line = subprocess.list2cmdline(command) if os.name == "nt" else shlex.join(command)
    return f"If {' and '.join(conditions)}:\n  {line}"
