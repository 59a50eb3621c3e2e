"""What laboratories write that wallrig lacks or calls something else, and the nearest way to get it.

It is consulted only about what has been refused. A pattern is matched against the key's dotted path, without the
numbers of entries; for a value, against PATH=VALUE, where a list is its length in brackets. Letters are small,
and each run of spaces, _ and - is one space.
"""

import re
from collections.abc import Mapping
from typing import Any

_CANTILEVER = (
    'A cantilever is vertical.mode = "constant", which leaves the top free to turn; or "monitored", if hand jacks or '
    'bars give the load. With two actuators in force control, "balanced" with zero_moment_height = "100 %" puts zero '
    "moment exactly at the wall's top"
)
_DOUBLE_BENDING = (
    'Double bending is vertical.mode = "fixed", which keeps the beam level with one actuator in force control and one '
    'in position control; or "balanced" with zero_moment_height = "50 %", which keeps zero moment at mid-height with '
    "both in force control"
)
_AIRBAG = (
    'Pressure control, as of an airbag, is not supported. Work it by hand, with modes = ["hand"], or from its own '
    "controller while wallrig logs, with modes = [] in [lateral]"
)

_ONE_LATERAL = (
    "Describe one, under [lateral] in single brackets. Let the servo controller make the others follow it, and list "
    "the cells, as force = [{ ... }, { ... }]"
)

_KEYS = {
    r"(.*\.)?(air ?bags?|pressure control).*": _AIRBAG,
    r"(lateral|horizontal|actuator) ?(\d+|[ab]|left|right|upper|lower)|(second|other) (lateral|horizontal).*": (
        f"More than one lateral actuator is not supported. {_ONE_LATERAL}"
    ),
    r"out of plane( load.*)?": (
        "Loading out of plane is not supported. To limit the wall's movement that way, write `out_of_plane` under "
        "[safety], in the test file"
    ),
    r"(loading )?protocol|loading|cyclic": "The loading protocol goes under the heading [history], in the test file",
    r"axial( load)?|pre ?compression": "The axial load goes under the heading [vertical], in the test file",
    r"horizontal|actuators?": "In the rig file, the horizontal actuator is [lateral] and a vertical one [[vertical]]",
    r"vertical\.(.*(shear(?! span)|varying|variable).*|(min|max) load|load (min|max))": (
        "An axial load that follows the lateral force is `load_per_shear`, such as 1.5 for N = load + 1.5 V, with "
        'its bounds in load_range = ["100 kN", "700 kN"]'
    ),
    r"(vertical|specimen)\.(.*stress|sigma.*|pre ?compression|axial (load )?ratio)": (
        'The axial load is `load` under [vertical]: a force, or a stress on the gross section like "1.04 MPa"'
    ),
    r"((vertical|specimen)\.)?(shear span.*|h0)": (
        'The shear span is `zero_moment_height` under [vertical], like "1.5 H", with mode = "balanced"'
    ),
    r"((vertical|specimen)\.)?boundary.*": f"{_CANTILEVER}. {_DOUBLE_BENDING}",
    r"history\.(.*\.)?(freq|period|cycle time)": (
        'Give the pace as a frequency, which is 1 over the period: a cycle of 5 s is frequency = "0.2 Hz"'
    ),
    r"history\.(.*\.)?drifts?": 'A drift is written as an amplitude in per cent, like levels = ["0.1 %", "0.2 %"]',
    r"((?!triggers\.).*\.)?(cameras?|triggers?|dic|photos?|pictures?)|outputs\.[^.]*\.(at|every)": (
        'A camera is a [triggers.NAME] table in the rig file, with lines like device = "daq", port = "EIO1" and '
        'at = ["peak"]'
    ),
    r"triggers\.[^.]*\.(interval|period|step|distance)": 'Write every = "5 s", every = "0.5 mm", or a list of both',
    r"triggers\.[^.]*\.(exposure|dwell|pause|hold)": "The time for which the history stands still is `wait`",
    r"triggers\.[^.]*\.(force|displacement)": (
        'An analog copy goes under [outputs], like force = { device = "daq", port = "DAC0", scale = "200 kN/V" }'
    ),
    r"sensors\.[^.]*\.(zeroed|tare|auto ?zero)": (
        'Choose when it is zeroed with zero = "start" (before the axial load goes on), "loaded" or "never"'
    ),
    r"sensors\.[^.]*\.(serial .*|s/?n|notes?|label|comment|location|position)": (
        "A sensor takes free text as `description`, `serial` and `place`"
    ),
    r"sensors\.[^.]*\.(count|channels|first)": 'A run of like sensors has ports = "AIN0:11" in place of `port`',
    r"derived\.[^.]*\.(formula|expression|equation)": (
        "A formula is not supported. A derived channel is a sum of channels, each times a factor, like "
        "terms = { left = 0.5, right = 0.5 }. Work anything else out from `wallrig export`"
    ),
    r"(specimen\.)?(beam |self )?weight": "What rests on the wall is `top_weight`, at the top of the rig file",
    r"(simulation\.)?(kind|typical|ideal)": (
        'A simulated rig with delays, friction and noise is kind = "typical" under [simulation.rig], or '
        "--set simulation.rig.kind=typical"
    ),
    r"(.*\.)?units": (
        'Each quantity carries its own unit, like "8 ft" or "20 kip". To see kip and inch, write units = "us" in the '
        "test file, above its first [heading]"
    ),
}
_VALUES = {
    r"vertical\.mode=(cantilever.*|free.*|fixed free|single (bending|curvature))": f"is not a mode. {_CANTILEVER}",
    r"vertical\.mode=(doubl[ey].*|fixed (fixed|ends?|top)|clamped.*|guided|no rotation)": (
        f"is not a mode. {_DOUBLE_BENDING}"
    ),
    r"vertical\.mode=(hand|manual|passive|jacks?|bars|springs)": (
        'is not a mode. A load from hand jacks, bars or springs is vertical.mode = "monitored"'
    ),
    r"vertical\.load=[\d.,]+ ?%.*": (
        "is an axial load ratio, which is not supported. Give the force: that share of the compressive strength, times "
        "the wall's length and thickness"
    ),
    r"vertical\.load= \d.*": "is negative. Compression is positive: leave out the sign",
    r"vertical=\[([5-9]|\d\d+)\]": (
        "more than four vertical actuators are not supported. Describe those that stand at one x as one: send one "
        "command to their servos, and list their cells, as force = [{ ... }, { ... }]. Its force_range, its "
        "max_force_rate and, in force control, its command's scale are then those of all together"
    ),
    r"lateral=\[([2-9]|\d\d+)\]": f"more than one lateral actuator is not supported. {_ONE_LATERAL}",
    r"(lateral|vertical)\.force=[a-z].*": (
        "names a channel, and this key takes the load cell's own input, like "
        'force = { device = "daq", port = "AIN0", scale = "50 kN/V" }. For the sum of several cells, list them: '
        "force = [{ ... }, { ... }]"
    ),
    r"(lateral|vertical)\.modes=(pressure|air ?bag)": f"is not a mode. {_AIRBAG}",
    r"(lateral|vertical)\.modes=(displacement|stroke).*": 'is not a mode. Displacement control is modes = ["position"]',
    r"vertical\.modes=load.*": 'is not a mode. Load control is modes = ["force"]',
    r"sensors\.[^.]*\.measures=(shear|diagonal.+)": 'is not a kind. A gauge across the panel is "diagonal"',
    r"sensors\.[^.]*\.measures=(curvature|flexur.*|vertical)": 'is not a kind. A vertical gauge at an end is "edge"',
    r"sensors\.[^.]*\.measures=(rotation|crack.*|temperature|force|load)": (
        'is not a kind that wallrig checks or analyses. Write measures = "other": it is then recorded, and [derived] '
        "can combine it with other channels"
    ),
    r"history\.protocol=(cyclic|custom|user.*|drifts?|steps|levels)": (
        'is not a protocol. For cycles at amplitudes of your own, write "list" and give `levels`'
    ),
    r"history\.protocol=push.*": 'is not a protocol. One push to failure is "monotonic"',
    r"history\.protocol=(astm|e ?2126).*": (
        'has several methods. Method B is "iso16670", and method C is "curee". Write any other as a "list" of levels'
    ),
    r"history\.cycles=\[([2-9]|\d\d+)\]": (
        'is one number for every level. Give a level its own like levels = ["1 mm", { amplitude = "2 mm", cycles = 2 }]'
    ),
    r"history\.(levels|.*amplitude|.*displacement)=(±|\+/? ).*": (
        "needs no ±, since a cycle goes to both sides. Give the amplitude alone"
    ),
    r"(history\.(levels|.*amplitude|.*displacement)|stop\.drift)=(1 ?/ ?\d+|.*\drad|.* rad)": (
        'is a drift, which is written in per cent: 1/500, or 0.002 rad, is "0.2 %"'
    ),
    r"limits\.channel=drift": 'is not a channel. Write channel = "displacement", with bounds in per cent like "2 %"',
    r"limits\.action=(stop|end|abort)": 'is not an action. "unload" ends the test, and "hold" waits for you',
    r"history\.(.*\.)?speed=.*\d ?m?hz": "is a frequency. Write `frequency` in place of `speed`",
    r"history\.(.*\.)?speed=.*(%|rad).*": (
        "is a rate of drift, which is not supported. Multiply it by the wall's height: 0.01 %/s on a wall of 2000 mm "
        'is "0.2 mm/s"'
    ),
    r"history\.levels(\.amplitude)?=[\d.,]+ ?(x ?)?(dy|dcr)\b.*": (
        'is not an amplitude. In a list, "2 x" is twice the displacement that the force level before it reached. '
        'protocol = "elgawady" runs multiples of the cracking displacement, and "aci374.2" of a yield displacement'
    ),
    r"history\.levels=[\d.,]+ ?(k?n|kips?|lbf?)": (
        'is a force. Write a level that goes to a force like { force = "20 kN", amplitude = "2 mm" }, where the '
        "amplitude is a cap on its displacement"
    ),
    r"devices\.[^.]*\.driver=(mts|instron|flextest|moog|shore western|servotest|zwick|walter).*": (
        'is a servo controller that wallrig has no driver for. Use driver = "labjack" or "nidaqmx", and wire its '
        "analog output into the controller's external command input: see docs/devices/mts-instron.md"
    ),
    r"devices\.[^.]*\.driver=(ni|ni ?(c?daq|usb|pxi|\d).*|c?daq(mx)?|national.*)": (
        'is not a driver. For any device that NI-DAQmx runs, write driver = "nidaqmx"'
    ),
    r"devices\.[^.]*\.driver=(hb[mk].*|quantum.*|catman|dewe.*)": (
        'is not supported. Read the conditioners\' analog outputs with driver = "labjack", or write a driver: see '
        "docs/devices/your-own.md. `wallrig analyze` also reads TDMS, lvm and catman files that were logged separately"
    ),
}


def advice_on_key(path: str) -> str | None:
    return _look_up(_KEYS, path.lstrip("."))


def advice_on_value(path: str, value: Any) -> str | None:
    """A whole message, to follow the place."""
    if isinstance(value, list):
        return _look_up(_VALUES, f"{path}=[{len(value)}]")
    advice = _look_up(_VALUES, f"{path}={value.strip()}") if isinstance(value, str) else None
    return advice and f"{value!r:.60} {advice}"


def _look_up(answers: Mapping[str, str], text: str) -> str | None:
    words = re.sub(r"[\s_-]+", " ", text[:200].lower())
    return next((answer for pattern, answer in answers.items() if re.fullmatch(pattern, words)), None)
