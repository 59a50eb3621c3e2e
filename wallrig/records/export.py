"""A record as CSV, xlsx or .mat."""

import csv
import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.on_demand import OnDemand
from wallrig.analysis import Analysis
from wallrig.analysis.control import DETOUR, detour_rows, sound_rows
from wallrig.errors import InputError
from wallrig.records.cautions import run_cautions
from wallrig.records.columns import outgoing
from wallrig.records.exported import has_counters, is_export
from wallrig.records.pictures import picture_table
from wallrig.records.record import Record
from wallrig.records.results import analyze_record
from wallrig.records.sheets import Sheet, event_sheet, instrument_sheet, result_sheets
from wallrig.records.writing import check_free, new_file
from wallrig.units.display import SI, Units

Columns = Mapping[str, NDArray[Any]]

_MIXED = (
    "Warning: {:,} of the samples lie outside the loading history or are suspect, and an analysis of these columns "
    "alone would count them. Analyse the recording itself, or give --levels 1- to leave out those before and after."
)
_DETOURS = (
    "Warning: {:,} of the samples are of detours by goto, which are in no cycle although they have its `level` and "
    "`cycle`. Their `stage` is {}: {}leave those rows out to plot the history alone."
)
_SHEET_ROWS = 1_048_575  # Excel's, less the heading
_MOST_RESAMPLED = 60_000_000  # cells


def check_target(out: Path) -> None:
    if out.suffix.lower() not in (".csv", ".xlsx", ".mat"):
        raise InputError(f"{out} is not .csv, .xlsx or .mat. End the name in one of those.")
    check_free(out)


def export_record(
    record: Record,
    out: Path,
    *,
    rate: float | None = None,
    every: int | None = None,
    pictures: bool = False,
    channels: Sequence[str] | None = None,
    units: Units = SI,
    method: Callable[[Record], Analysis] = analyze_record,
) -> list[str]:
    """Write all samples, every `every`th, `rate` a second, or those of the `pictures`.

    The results, which go with any format but CSV, are of all samples. Returns what was written and what was left out.
    """
    check_target(out)
    if pictures and (rate is not None or every is not None):
        raise InputError("--pictures writes one row for each picture. Leave out --rate and --every.")
    if rate is not None and every is not None:
        raise InputError("Give --rate or --every, not both.")
    if every is not None and every < 1:
        raise InputError(f"--every {every} keeps no samples. Give 1 or more.")
    kind, (table, remarks) = out.suffix.lower(), outgoing(record, channels, units)
    cautions = run_cautions(record.events, record.config) if record.from_run else []
    remarks += [f"Warning: {units.prose(caution)}" for caution in cautions]
    if record.lacks:
        remarks.append(f"Warning: it has no force-displacement pair. {record.lacks}")
    if record.from_run and not pictures and not has_counters(table):
        unwanted = (record.channels["level"] == 0) | ~sound_rows(record.channels) | detour_rows(record.channels)
        remarks += [_MIXED.format(int(unwanted.sum()))] * bool(unwanted.any())
    if (record.from_run or is_export(record)) and not pictures and (off := int(detour_rows(record.channels).sum())):
        remarks.append(_DETOURS.format(off, DETOUR, "add it to --channels, and " * ("stage" not in table.channels)))
    pictured, about_pictures = picture_table(table) if pictures or kind != ".csv" else ({}, [])
    remarks += about_pictures
    if pictures and not pictured:
        raise InputError(f"{record.path} has no pictures: its run set off no trigger. Leave out --pictures.")
    columns = pictured if pictures else _every(table, every or 1) if rate is None else _at_rate(table, rate)
    rows = len(next(iter(columns.values()), ()))
    remarks += _peaks_lost(table, columns) if rate or every else []
    if kind == ".xlsx" and rows > _SHEET_ROWS:
        fewer = math.ceil(record.samples / _SHEET_ROWS)
        raise InputError(f"{rows:,} rows do not fit a sheet's {_SHEET_ROWS:,}. Give --every {fewer}, or write a .csv.")
    samples, written = Sheet(columns, table.units), f"Wrote {out}: {rows:,} rows of {len(table.channels)} channels"
    if kind == ".csv":
        with new_file(out) as temporary:
            _write_csv(temporary, samples)
        return [f"{written}.", *remarks]
    results, of_results = _results(record, method, units, remarks)
    sheets = {**results, "pictures": Sheet(pictured, table.units), "events": event_sheet(record, units)}
    sheets["instruments"] = instrument_sheet(record, units)
    sheets = {title: sheet for title, sheet in sheets.items() if sheet.columns}
    title = f"{record.name}{' (simulated)' * bool(record.attrs.get('simulated'))}, from {record.path.name}"
    notes = list(dict.fromkeys([title, *map(units.prose, record.notes), *remarks, *of_results]))
    with new_file(out) as temporary:
        if kind == ".mat":
            from wallrig.records.mat_file import write_mat

            remarks += write_mat(temporary, samples, sheets, notes, record)
        else:
            from wallrig.records.xlsx_file import write_xlsx

            write_xlsx(temporary, sheets if pictures else {"channels": samples, **sheets}, notes)
    return [written + f", with {', '.join(sheets)}" * bool(sheets) + ".", *remarks]


def _results(
    record: Record, method: Callable[[Record], Analysis], units: Units, remarks: list[str]
) -> tuple[dict[str, Sheet], list[str]]:
    """With the notes that go with them. The samples of a record that cannot be analysed are still written."""
    try:
        found = method(record)
    except InputError as error:
        remarks.append(f"Warning: there are no results. {str(error).removeprefix(f'{record.path}: ')}")
        return {}, []
    warnings = [f"Warning: {text}" for text in found.warnings if text not in record.notes]
    bound = (
        "Results are magnitudes. Unless ultimate_reached is true, the ultimate values and ductility are lower bounds."
    )
    return result_sheets(found, units), [units.prose(text) for text in (*warnings, bound, *found.method)]


def _every(record: Record, step: int) -> Columns:
    return OnDemand({name: partial(_thinned, record, name, step) for name in record.channels})


def _thinned(record: Record, name: str, step: int) -> NDArray[Any]:
    return np.ascontiguousarray(record.channels[name][::step])


def _at_rate(record: Record, rate: float) -> Columns:
    """Readings are interpolated; counters such as `cycle` keep their last value."""
    if not 0 < rate < math.inf:
        raise InputError(f"--rate {rate:g} is not a number of samples a second. Give one above zero.")
    if "time" not in record.channels:
        raise InputError(f"{record.path} has no time, so --rate means nothing. Give --every N to keep every Nth row.")
    time = record.channels["time"]
    if not len(time) or not np.isfinite(time).all() or np.any(np.diff(time) < 0):
        raise InputError(f"{record.path}: its time has gaps or runs back, so --rate cannot be used. Give --every N.")
    steps = float(time[-1] - time[0]) * rate
    if steps * len(record.channels) > _MOST_RESAMPLED:
        raise InputError(f"--rate {rate:g} gives over {_MOST_RESAMPLED:,} cells, the limit. Give a lower rate.")
    times = time[0] + np.arange(math.floor(steps + 1e-9) + 1) / rate
    before = np.searchsorted(time, times, side="right") - 1
    return {
        name: times
        if name == "time"
        else np.interp(times, time, values)
        if values.dtype.kind == "f"
        else values[before]
        for name, values in record.channels.items()
    }


def _peaks_lost(record: Record, columns: Columns) -> list[str]:
    lost = []
    for name in ("force", "displacement"):
        if name in columns:
            full, kept = (np.nanmax(np.abs(values), initial=0) for values in (record.channels[name], columns[name]))
            if kept < 0.999 * full:
                lost.append(f"Resampling cut the largest {name} from {full:.5g} to {kept:.5g} {record.units[name]}.")
    return lost


def _inert(text: str) -> str:
    """A spreadsheet takes a CSV cell that starts with one of these for a formula, whichever separator it splits on."""
    return re.sub(r"(^|[;,\t\r\n])(?=[\s\"]*[=+@-])", r"\1'", text)


def _write_csv(path: Path, sheet: Sheet) -> None:
    # Excel needs the byte-order mark to show µ or °; other programs are better off without it.
    encoding = "utf-8" if all(map(str.isascii, sheet.headings)) else "utf-8-sig"
    with path.open("x", encoding=encoding, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, sheet.headings))
        writer.writerows(sheet.rows())
