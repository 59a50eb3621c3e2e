"""What the banner says: the state, its cause, and what to do next."""

import re
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from controllers.states import State
from daq.header import Event
from wallrig.monitor.details import RecordDetails
from wallrig.monitor.snapshot import Snapshot
from wallrig.session.alarm_text import advice, standing
from wallrig.session.rig_state import interlocks

Tone = Literal["running", "moving", "waiting", "alarm", "stale", "over"]
MAX_ALARMS = 3
_WATCH = "`wallrig probe --watch` shows the loads meanwhile."
_WAYS_OUT = re.compile(r" Ways out: `[^`]*`(?:(?:, | or )`[^`]*`)*\.?")
_IN_THE_APP = {
    _WATCH: "The Rig page's Meters show the loads meanwhile, once you press Connect there.",
    "then `wallrig resume`": "then press “Resume the test…” above",
    "`wallrig resume`": "“Resume the test…” above",
    "`wallrig probe`": "the meters of the Rig page",
    "`wallrig identify`": "Identify, on the Rig page,",
}
_TYPED = re.compile(
    r"(?:^|(?<=\. )|(?<=→ ))(?!→)(?:[^.`]|\.(?! ))*`wallrig [^`]*`(?:[^.]|\.(?! |$))*\.? ?"
)  # a sentence

_STAGES = {
    "tare": "Zeroing the load cells",
    "load": "Applying the axial load",
    "settle": "The axial load is settling",
    "zero": "Zeroing the displacement sensors",
    "prove": "Proving the signs with a small move",
    "history": "Following the history",
    "unload lateral": "Taking the lateral force off",
    "unload vertical": "Taking the axial load off",
}
_PEAK_HOLD = {"next": " Will hold at the next peak.", "every": " Will hold at every peak."}


class Headline(NamedTuple):
    tone: Tone
    title: str
    detail: str = ""


def sentence(text: str) -> str:
    text = text.strip()
    if text.partition(" ")[0].rstrip(":,").isalpha():  # a channel's name keeps its case
        text = text[0].upper() + text[1:]
    return text + ("." if text and text[-1] not in ".?!" else "")


def refusal_in(status: dict[str, Any], verb: str) -> str | None:
    """Why the run would refuse this command now."""
    return sentence(without_ways_out(status.get("refused", {}).get(verb, ""))).replace("`", "") or None


def without_ways_out(text: str) -> str:
    """An alarm's text lists them as commands to type. The window has a button for each."""
    return _WAYS_OUT.sub("", text)


def without_commands(detail: str) -> str:
    """For the application, which has buttons in their place. A sentence about any other command is left out."""
    for typed, pressed in _IN_THE_APP.items():
        detail = detail.replace(typed, pressed)
    return "\n".join(_TYPED.sub("", line).strip() for line in detail.splitlines())


def of_status(status: dict[str, Any], details: RecordDetails) -> Headline:
    state, alarms = status["state"], standing(status)
    clearing = "Clear takes this away" if state == "running" else "Resume clears this"
    advised: dict[str, list[str]] = {}  # one fault often raises two alarms with the same advice
    for alarm in alarms[:MAX_ALARMS]:
        advised.setdefault(sentence(advice(alarm, clearing)), []).append(sentence(alarm["text"]))
    lines = ["\n".join([*seen, f"→ {todo}"]) for todo, seen in advised.items()]
    if len(alarms) > MAX_ALARMS:
        lines.append(f"The event list has {len(alarms) - MAX_ALARMS} more.")
    why = sentence(status["why"] or "")
    if state == "tripped":
        return Headline("alarm", "TRIPPED", f"{why}\n{_tripped(details, bool(status.get('interlock')))}")
    if place := status.get("goto"):  # any alarm that stands is one that it backs away from, or a warning
        where = details.display.prose(place).replace("-", "\N{MINUS SIGN}").replace("zero force", "ZERO FORCE")
        doing = "The rig is moving there by your command, and then holds. HOLD stops it on the way."
        seen = (sentence(alarm["text"]) for alarm in alarms[:MAX_ALARMS] if alarm["active"])
        return Headline("moving", f"MOVING TO {where}", "\n".join([doing, *seen]))
    if any(alarm["action"] != "warn" for alarm in alarms):
        return Headline("alarm", f"ALARM: {state.upper()}", "\n".join(lines))
    if state == "running":
        doing = sentence(_STAGES.get(status["stage"], status["stage"])) + _PEAK_HOLD.get(status["peak_hold"], "")
        if (place := status.get("resume_at_mm")) is not None:
            doing = f"Going back to {place:+.2f} mm, where the history was left."
        if lines:
            return Headline("waiting", "WARNING: RUNNING", "\n".join(lines))
        if details.logging and status["stage"] == "history":
            return Headline("running", "LOGGING", "Recording only: there is no history to follow.")
        return Headline("running", "UNLOADING" if status["stage"].startswith("unload") else "RUNNING", doing)
    if state == "finished":
        return Headline("over", "FINISHED", why)
    if state == "ready":
        todo = "Nothing has moved. Reset the interlock, switch the servos to the external command, then press Start."
        if details.attrs.get("connection") in ("direct", "wire"):
            todo = "Nothing has moved. Press Start."
        elif not details.powered:
            todo = "wallrig moves nothing on this rig. Press Start before you pump."
        return Headline("waiting", "READY", "\n".join([todo, *lines]))
    place = status.get("resume_at_mm")
    back = "" if place is None or "goes back" in why else f": the wall first goes back to {place:+.2f} mm"
    return Headline("waiting", state.upper(), "\n".join([f"{why} Press Resume to go on{back}.", *lines]))


def of_ending(snapshot: Snapshot, in_app: bool = False) -> Headline:
    end = _last(snapshot.events, "end", "resumed")
    if not end or end.kind != "end":
        todo = "Check the rig. The record is sealed; `wallrig resume` carries it on."
        return Headline("alarm", "RUN DIED", todo + _meanwhile(snapshot.details))
    outcome, _, reason = end.text.partition(": ")
    if snapshot.now("state") == State.TRIPPED:
        return Headline(
            "alarm",
            "TRIPPED",
            f"{sentence(reason)}\n{_tripped(snapshot.details, not snapshot.setup or bool(interlocks(snapshot.setup)))}",
        )
    if outcome in ("limit", "fault"):
        return Headline("alarm", f"ENDED BY A {outcome.upper()}", sentence(reason))
    return Headline("over", "FINISHED", sentence(reason) + " This window can be closed." * (not in_app))


def of_silence(seconds: float, status: dict[str, Any] | None, details: RecordDetails) -> Headline:
    if status:
        known = of_status(status, details)
        detail = f"The readings below are old. The run says {known.title}. {known.detail}"
    else:
        detail = (
            "The readings below are old, and the run does not answer. Look at the rig: if it moves, use the emergency "
            "stop. If the run has died, `wallrig resume` carries it on."
        )
    return Headline("stale", f"NO DATA FOR {seconds:.0f} s", detail)


def of_record(snapshot: Snapshot, playing: bool) -> Headline:
    """A replay is never green or red: nobody should take it for the rig."""
    part = snapshot.details.part
    lines = f"This is a part of the record: {part}." * bool(part), _as_it_was(snapshot)
    return Headline("over", "REPLAY" if playing else "REPLAY, PAUSED", "\n".join(filter(None, lines)))


def _as_it_was(snapshot: Snapshot) -> str:
    if state := _last(snapshot.events, "state"):
        name, _, why = state.text.partition(": ")
        cause = _last(snapshot.events, "fault", "limit")
        detail = f"The test was {'on hold' if name == 'hold' else name}: {why}."
        return sentence(without_ways_out(cause.text)) + "\n" + detail if cause and cause.time == state.time else detail
    return "" if snapshot.details.timed else "The record has no usable time, so it plays by sample."


def _tripped(details: RecordDetails, interlocked: bool) -> str:
    done = "The interlock is open." if details.powered else "wallrig cannot unload this rig."
    if details.powered and not interlocked:
        done = "This rig has no interlock, so its servos are still on."
    return f"{done} Make the rig safe; `wallrig resume` can then carry the test on.{_meanwhile(details)}"


def _meanwhile(details: RecordDetails) -> str:
    """A hand jack keeps its load after the run has ended, and the read-outs have ended with the run."""
    return f"\n{_WATCH}" if details.lateral_by_hand or details.vertical_by_hand else ""


def _last(events: Sequence[Event], *kinds: str) -> Event | None:
    return next((event for event in reversed(events) if event.kind in kinds), None)
