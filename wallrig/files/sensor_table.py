"""[sensors] in a rig file. An entry is one sensor, or a run of like ones."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, ValidationError, model_validator

from daq.channels import ZeroGroup
from wallrig.files.actuator_tables import Signal
from wallrig.files.quantities import Height, Length, Time
from wallrig.files.schema import Like, Lower, Offered, Problem, at_key, refusal, word_of, written
from wallrig.units.strain import STRAIN_UNITS

MAX_SENSORS = 200
FREE_KINDS = ("diagonal", "edge", "strain", "other")
"""No loop and no check rests on the zero of these, so the user may choose when it is taken."""
_ANCHORED = ("diagonal", "edge", "strain")
_SPAN = re.compile(r"(?P<stem>.*?)(?P<first>\d{1,4}) ?(:|\.\.+|-|\u2013| to ) ?(?P<again>.*?)(?P<last>\d{1,4})", re.A)
_PORTS = 'Write it like ports = "AIN0:11", or ports = ["AIN0:3", "AIN8"]'
_GROUPS: dict[str, ZeroGroup] = {"start": "start", "loaded": "displacement", "never": "never"}

Text = Annotated[str, Field(max_length=500)]
Anchor = tuple[Length, Height]


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _stage(value: Any) -> Any:
    return "start" if value is True else "never" if value is False else value


class Sensor(Signal):
    measures: Annotated[
        Literal[
            "lateral", "base_slip", "top_slip", "uplift", "diagonal", "edge", "strain",
            "out_of_plane", "pressure", "other",
        ],
        Lower,
        Offered(
            lateral="along the load",
            base_slip="",
            top_slip="",
            uplift="",
            diagonal="",
            edge="a vertical gauge along an edge",
            strain="",
            out_of_plane="",
            pressure="of the hydraulic supply",
            other="only recorded",
        ),
    ] = "other"  # fmt: skip
    height: Height = written("100 %")
    end: Annotated[Literal["left", "right"], Lower] = "left"
    between: Annotated[
        tuple[Anchor, Anchor] | None,
        Like('[["-600 mm", "200 mm"], ["600 mm", "1400 mm"]]', meaning="its two anchors, each as [x, height]"),
    ] = None
    range: Annotated[tuple[Any, Any] | None, Like('["-25 mm", "25 mm"]')] = None
    smoothing: Time = 0
    zero: Annotated[
        Literal["start", "loaded", "never"] | None,
        Lower,
        BeforeValidator(_stage),
        Offered(start="before the axial load goes on", loaded="once it has settled", never=""),
    ] = None
    description: Text = ""
    serial: Annotated[Text, BeforeValidator(_as_text)] = ""
    place: Text = ""
    _in_run: tuple[str, int] | None = PrivateAttr(None)

    @property
    def in_run(self) -> tuple[str, int] | None:
        """For one of a run: the name of the entry, and this sensor's place among its ports, from 0."""
        return self._in_run

    @property
    def per_strain(self) -> float | None:
        """What it reads for a strain of 1, if it reads a strain."""
        unit = self.scale.unit.lower()
        return 100.0 if unit == "%" and self.measures == "strain" else STRAIN_UNITS.get(unit)

    @property
    def zeroed_with(self) -> ZeroGroup:
        usual = "loaded" if self.scale.unit == "mm" else "start" if self.per_strain else "never"
        return _GROUPS[self.zero or usual]

    @classmethod
    def keys_worth_offering(cls, given: Mapping[str, Any]) -> list[str]:
        return [*super().keys_worth_offering(given), "ports"]

    @classmethod
    def keys_unused(cls, given: Mapping[str, Any]) -> set[str]:
        kind = word_of(given.get("measures")) or "other"
        return {key for key, kinds in (("zero", FREE_KINDS), ("between", _ANCHORED)) if kind not in kinds}

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        kind, usual = self.measures, "never" if self.measures == "pressure" else "loaded"
        if kind == "strain" and not self.per_strain:
            raise at_key("scale", 'must give a strain, since measures = "strain". Write it like "500 microstrain/V"')
        if self.zero not in (None, usual) and kind not in FREE_KINDS:
            raise at_key("zero", f'the checks need "{usual}" for a sensor with measures = "{kind}". Remove this key')
        if self.between and kind not in _ANCHORED:
            raise at_key("between", 'is for a gauge with measures = "diagonal", "edge" or "strain". Remove it')
        if self.between:
            (x_1, z_1), (x_2, z_2) = self.between
            if z_1 == z_2 and (kind != "strain" or x_1 == x_2):
                raise at_key("between", "has both anchors at one height. Give each as [x, height]")
            if kind == "diagonal" and x_1 == x_2:
                raise at_key("between", 'has one anchor above the other. Correct x, or write measures = "edge"')
        return self


def expand_runs(entries: Any) -> Any:
    """[sensors] as the file has it, with a `Sensor` for each port of a run.

    Of a run with a wrong value, one sensor is left under the entry's name, so that the error is told once and there.
    """
    if not isinstance(entries, Mapping):
        return entries
    found: dict[str, Any] = {}
    for name, entry in entries.items():
        keys = {str(key).lower(): key for key in entry} if isinstance(entry, Mapping) else {}
        if "ports" not in keys:
            if keys and _listed(entry) and (advice := advice_on_run(str(entry.get(keys.get("port"))))):
                raise refusal(Problem(f"{name}.port", advice))
            found[name] = entry
            continue
        for member, sensor in _members(name, entry, keys):
            if member != name and (member in entries or member in found):
                raise at_key(name, f"would name a sensor {member}, which exists already. Rename one, or set `first`")
            found[member] = sensor
        if len(found) > MAX_SENSORS:
            raise at_key(name, f"takes the rig past {MAX_SENSORS} sensors, which is the most. Remove some")
    return found


def advice_on_run(port: str) -> str | None:
    """For a `port` that has been refused, if it looks like several."""
    port = port.strip()
    return f'is a run of ports. Write ports = "{port}"' if _SPAN.fullmatch(port[:100]) else None


def _members(name: str, entry: Mapping[str, Any], keys: Mapping[str, str]) -> list[tuple[str, Any]]:
    def wrong(key: str, message: str) -> Exception:
        return refusal(Problem(f"{name}.{key}", message))

    if "port" in keys:
        raise wrong("port", "is for one sensor, and `ports` for a run of them. Keep one of the two")
    try:
        ports = ports_of(entry[keys["ports"]])
    except ValueError as error:
        raise wrong("ports", str(error)) from None
    first = entry.get(keys.get("first", ""), 1)
    if isinstance(first, bool) or not isinstance(first, int) or not 0 <= first < 10**6:
        raise wrong("first", "should be the number of the run's first sensor. Write it like first = 13")
    shared = {key: value for key, value in entry.items() if key.lower() not in ("ports", "first")}
    listed = _listed(shared)
    for key in listed:
        if (count := len(shared[key])) != len(ports):
            raise wrong(key, f"has {count} values for {len(ports)} ports. Give one for each port, or one for all")
    members = []
    for index, port in enumerate(ports):
        own = shared | {key: shared[key][index] for key in listed} | {"port": port}
        try:
            sensor = Sensor.model_validate(own)
        except ValidationError:
            return [(name, own)]
        sensor._in_run = (name, index)
        members.append((f"{name}_{first + index}", sensor))
    return members


def _listed(entry: Mapping[str, Any]) -> list[str]:
    """The keys that have a value for each port."""
    return [key for key, value in entry.items() if is_per_port(key, value)]


def is_per_port(key: str, value: Any) -> bool:
    return _depth(value) > {"range": 1, "between": 2}.get(key.lower(), 0)


def for_one(written: Any, value: Any, index: int, count: int, key: str = "") -> Any:
    """A run's key with one sensor's value changed. What all of them shared becomes a list."""
    if value == written:
        return written
    values = list(written) if is_per_port(key, written) else [written] * count
    values[index : index + 1] = [value]
    return values


def _depth(value: Any) -> int:
    depth = 0
    while isinstance(value, list):
        depth, value = depth + 1, value[0] if value else None
    return depth


def ports_of(given: Any) -> list[str]:
    parts = [_as_text(part) for part in (given if isinstance(given, list) else [given])]
    if not all(isinstance(part, str) for part in parts):
        raise ValueError(f"should be text in quotes, or a list of such. {_PORTS}")
    ports: list[str] = []
    for span in (span.strip() for part in parts for span in part.split(",")):
        ports += _spanned(span) if span else ()
        if len(ports) > MAX_SENSORS:
            raise ValueError(f"has more than {MAX_SENSORS} ports, which is the most that a rig may have. Shorten it")
    if not ports:
        raise ValueError(f"is empty. {_PORTS}")
    return ports


def _spanned(span: str) -> Iterator[str]:
    if len(span) > 100 or not (found := _SPAN.fullmatch(span)):
        yield span
        return
    if not found["stem"].lower().endswith(found["again"].lower()):
        raise ValueError(f"{span!r} has two kinds of port at its ends. List each kind by itself. {_PORTS}")
    first, last = int(found["first"]), int(found["last"])
    width = len(found["first"]) if found["first"].startswith("0") else 0
    step = 1 if last >= first else -1
    yield from (f"{found['stem']}{number:0{width}}" for number in range(first, last + step, step))
