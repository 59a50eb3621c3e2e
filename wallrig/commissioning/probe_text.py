"""A probe's findings, for a terminal."""

from collections.abc import Iterator
from typing import Any

from wallrig.units.display import SI, Unit, Units


def probe_lines(found: dict[str, Any], units: Units = SI) -> Iterator[str]:
    """A device's settings and its raw readings stay in the device's own units."""
    width = max(map(len, ["channel", *found["channels"]]))
    port_width = max(len(port) for port in ["port", *(c["port"] for c in found["channels"].values())])
    raw_width = max([2, *(len(c["raw_unit"]) for c in found["channels"].values())])
    unit_width = max([4, *(len(units.of(c["unit"]).name) for c in found["channels"].values())])
    for name, device in found["devices"].items():
        yield f"{name}: {device['driver']}" + (f" at {device['address']}" if device["address"] else "")
        if who := device["identity"]:
            yield f"  {identity_text(who)}"
            if who["settings"]:
                first, *others = who["settings"].split("; ")
                yield f"  It has {first}"
                yield from (f"    {each}" for each in others)
        if device["error"]:
            yield f"  FAILED: {device['error']}"
        else:
            yield f"  {round_trip_text(device)}"
            headings = f"{'raw':>11} {'':{raw_width}}  {'value':>11} {'':{unit_width}}  {'noise':>8}"
            yield f"  {'channel':{width}}  {'port':{port_width}}  {headings}"
            for label, channel in found["channels"].items():
                if channel["device"] == name:
                    reading = _reading(channel, units.of(channel["unit"]), raw_width, unit_width)
                    yield f"  {label:{width}}  {channel['port']:{port_width}}  {reading}"
        yield ""
    yield loop_text(found["loop"])
    yield from cautions(found)
    for warning in found["warnings"]:
        yield f"Warning: {warning}."


def identity_text(who: dict[str, Any]) -> str:
    firmware = f", firmware {who['firmware']}" if who["firmware"] else ""
    return f"{who['model']}, serial {who['serial']}{firmware}{' (simulated)' if who['simulated'] else ''}"


def round_trip_text(device: dict[str, Any]) -> str:
    return (
        f"Round trip {device['round_trip_ms']:.1f} ms at the median, {device['slowest_ms']:.1f} ms at most, "
        f"in {device['reads']} reads{'' if device['in_loop'] else '. It is read beside the loop'}"
    )


def loop_text(loop: dict[str, float] | None) -> str:
    if not loop:
        return "The loop rate is unknown until every device in the loop answers."
    return (
        f"This rig can hold about {int(loop['max_rate_hz'])} Hz, and the test asks for {loop['rate_hz']:g}. "
        f"A tick takes {loop['reads_ms']:.1f} ms of reads, measured,\n"
        f"and {loop['write_allowance_ms']:.1f} ms of writes, estimated: probe writes no set-point."
    )


def cautions(found: dict[str, Any]) -> Iterator[str]:
    if any(channel["raw_unit"] == "V" for channel in found["channels"].values()):
        yield "A broken wire floats and may look sound here, unless its input is biased. Unplug each cable to see."
    if found["simulated"]:
        yield "These figures come from simulated devices, and say nothing of a real rig."


def _reading(channel: dict[str, Any], unit: Unit, raw_width: int, width: int) -> str:
    raw = "" if channel["raw"] is None else f"{channel['raw']:.4f}"
    start = f"{raw:>11} {channel['raw_unit']:{raw_width}}  "
    if channel["problem"]:
        return start + str(channel["problem"]).upper()
    return start + f"{unit.text(channel['value'], '11.4f')} {unit.name:{width}}  {unit.text(channel['noise'], '8.2g')}"
