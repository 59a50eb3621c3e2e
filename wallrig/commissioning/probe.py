"""Identifies and reads every device of a rig. It never engages one, so nothing moves."""

import math
import statistics
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from typing import Any

from daq.channels import Channel
from drivers.contracts import DeviceError, Identity, fault_of
from wallrig.commissioning.sampling import Samples, mean_and_noise, problem_of, sample
from wallrig.commissioning.terms import TERMINAL, Terms
from wallrig.errors import InputError
from wallrig.files.pair import FilePair
from wallrig.files.setup import Setup
from wallrig.session.device_locks import claim_devices
from wallrig.session.rate import tick_needed, write_allowance
from wallrig.session.rigs import Rig

SECONDS = 1.0  # of readings from each device
TIGHT = 0.9  # share of the period beyond which ordinary jitter makes ticks late


@dataclass(frozen=True)
class Visit:
    """What one device gave. It has `samples` or an `error`."""

    identity: Identity | None = None
    samples: Samples | None = None
    error: str | None = None
    fault: str | None = None


def probe(setup: Setup, rig: Rig, seconds: float = SECONDS) -> dict[str, Any]:
    """What `wallrig probe --json` prints. A device that fails has an `error`, and hides none of the others."""
    visits = {name: _visit(setup, rig, name, seconds) for name in setup.wiring.devices}
    return findings(setup, visits, rig.simulated, TERMINAL)


def findings(files: FilePair, visits: Mapping[str, Visit], rehearsal: bool, terms: Terms) -> dict[str, Any]:
    wiring = files.wiring
    devices: dict[str, Any] = {}
    channels: dict[str, Any] = {}
    for name, visit in visits.items():
        devices[name] = _device(files, name, visit, rehearsal)
        if visit.samples:
            channels |= {c.name: reading_of(c, visit.samples.raw[c.name]) for c in wiring.channels_of(name)}
    trips = [device["round_trip_ms"] for device in devices.values() if device["in_loop"]]
    loop = _loop(files, trips) if isinstance(files, Setup) else None  # only a plan says which devices the loop needs
    warnings = [f"{name} reports a fault: {device['fault']}" for name, device in devices.items() if device["fault"]]
    warnings += [
        f"{name} {channel['problem']}. Check its cable, its conditioner and its travel"
        for name, channel in channels.items()
        if channel["problem"]
    ]
    if loop and loop["rate_hz"] > TIGHT * loop["max_rate_hz"]:
        verdict = "is more than" if loop["rate_hz"] > loop["max_rate_hz"] else "is close to the most that"
        where = ", in the file or by --set" if terms.flags else " in the test file"
        warnings.append(f"control.rate_hz = {loop['rate_hz']:g} {verdict} this rig can hold. Lower it{where}")
    simulated = rehearsal or any(d["identity"] and d["identity"]["simulated"] for d in devices.values())
    return {"simulated": simulated, "devices": devices, "channels": channels, "loop": loop, "warnings": warnings}


def _visit(setup: Setup, rig: Rig, name: str, seconds: float) -> Visit:
    table, device = setup.wiring.devices[name], rig.devices[name]
    identity: Identity | None = None
    samples = error = None
    try:
        with ExitStack() as stack:
            if not rig.simulated:
                stack.enter_context(claim_devices([table.address]))
            stack.callback(device.close)
            identity = device.open()
            samples = sample(device, name, setup.wiring, seconds, setup.plan.period)
    except (DeviceError, InputError) as failure:
        error = str(failure)
    return Visit(identity, samples, error, fault_of(device))


def _device(files: FilePair, name: str, visit: Visit, rehearsal: bool) -> dict[str, Any]:
    table, samples, identity = files.wiring.devices[name], visit.samples, visit.identity
    trips = [1000 * trip for trip in samples.round_trips] if samples else []
    return {
        "driver": table.driver,
        "address": None if rehearsal else table.address,
        "identity": asdict(identity) if identity else None,
        "error": visit.error,
        "fault": visit.fault,
        "in_loop": name in files.wiring.in_loop,
        "reads": len(trips),
        "round_trip_ms": statistics.median(trips) if trips else None,
        "slowest_ms": max(trips, default=None),
    }


def reading_of(channel: Channel, raw: list[float]) -> dict[str, Any]:
    mean, noise = mean_and_noise(raw)
    problem = problem_of(raw, channel.valid)
    return {
        "device": channel.device,
        "port": channel.port,
        "raw": mean if math.isfinite(mean) else None,
        "raw_unit": channel.raw_unit,
        "value": None if problem else (mean - channel.raw_at_zero) * channel.scale,
        "noise": None if problem else noise * abs(channel.scale),
        "unit": channel.unit,
        "problem": problem,
    }


def _loop(setup: Setup, round_trips_ms: list[float | None]) -> dict[str, float] | None:
    """None if a device in the loop gave no time."""
    known = [trip for trip in round_trips_ms if trip is not None]
    if len(known) < len(round_trips_ms):
        return None
    reads = sum(known) / 1000
    return {
        "reads_ms": 1000 * reads,
        "write_allowance_ms": 1000 * write_allowance(setup.wiring, reads),
        "max_rate_hz": 1 / tick_needed(setup.wiring, reads),
        "rate_hz": setup.test.control.rate_hz,
    }
