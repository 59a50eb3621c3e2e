"""`wallrig identify` on simulated rigs whose files are wrong, judged by the plant's truth.

python -m benchmarks.identify [SEED [-v]]
"""

import itertools
import math
import random
import sys
import tempfile
from pathlib import Path

import tomlkit

from wallrig.commissioning.identify.bounds import bounds_of
from wallrig.commissioning.identify.frame_fit import BEDDING, BEYOND
from wallrig.commissioning.identify.measuring import measure
from wallrig.commissioning.identify.session import IdentifyRun
from wallrig.examples import write_example
from wallrig.files.setup import load_setup
from wallrig.session.rigs import DirectRig

TARGET = 0.2
BOUND = "its lower bound"
WALLS = {  # length, height, thickness, axial load, the first level, and the simulator's wall
    "stiff": (2700, 1350, 190, 409, 0.25, {"shear_strength": "400 kN", "cracking_displacement": "1.5 mm"}),
    "squat": (1800, 1800, 190, 409, 1.0, {}),
    "slender": (1000, 2500, 190, 250, 2.0, {}),
    "soft": (2400, 2400, 50, 60, 3.0, {}),
}
MODES = ("balanced", "constant", "fixed", "one in force", "one in position", "none")


def files(folder, kind, wall, mode, rng):
    """The `hoque` example with this wall, and a rig file that is wrong."""
    length, height, thickness, load, first, simulated = WALLS[wall]
    path = write_example("hoque", folder)
    rig, test = (tomlkit.parse((folder / name).read_text()).unwrap() for name in ("rig.toml", "test.toml"))
    lag, stiffness, play = rng.uniform(20, 100), rng.uniform(200, 700), rng.choice((0, 0.3, 1))
    rig["lateral"] |= {
        "height": f"{height + 200} mm",
        "backlash": "0 mm" if play else "1 mm",
        "frame_stiffness": f"{stiffness * rng.choice((0.5, 2))} kN/mm",
    }
    by_stroke = {"modes": ["position"], "max_speed": "2 mm/s", "frame_stiffness": "1500 kN/mm"}
    if (wall, mode) == ("soft", "one in position"):  # on a pad, or the force loop would be too slow for the ramp
        by_stroke["frame_stiffness"] = "10 kN/mm"
    if mode.startswith("one"):
        rig["vertical"] = [rig["vertical"][0] | {"x": "0 mm"}]
    if mode in ("fixed", "one in position"):
        rig["vertical"][-1] |= by_stroke
        rig["vertical"][-1]["command"]["scale"] = "7.5 mm/V"
    test["vertical"] = {"mode": "constant" if mode.startswith("one") else mode, "load": f"{load} kN", "settle": "2 s"}
    test["vertical"]["ramp_rate"] = f"{load / (60 if mode == 'one in position' else 10)} kN/s"  # its force loop is slow
    if mode == "none":
        rig |= {"vertical": [], "top_weight": f"{load} kN"}
        del test["vertical"]
    for actuator in (rig["lateral"], *rig["vertical"]):
        actuator["lag"] = f"{lag * rng.choice((0.25, 1, 4))} ms"
    sizes = {"length": length, "height": height, "thickness": thickness}
    test["specimen"] = {"name": wall} | {key: f"{size} mm" for key, size in sizes.items()}
    test["history"] = {"protocol": "list", "levels": [f"{first * n} mm" for n in (1, 2, 6)], "speed": "0.5 mm/s"}
    true = {"lag": f"{lag} ms", "frame_stiffness": f"{stiffness} kN/mm", "backlash": f"{play} mm"}
    test["simulation"] = {"seed": rng.randrange(10**6), "wall": simulated, "rig": true | {"kind": kind}}
    for name, data in (("rig.toml", rig), ("test.toml", test)):
        (folder / name).write_text(tomlkit.dumps(data))
    return path


def case(kind, wall, mode, seed):
    """Returns the error of each value, None for one that was not measured; what else went wrong; and how far the
    wall went, as a share of its cracking displacement."""
    with tempfile.TemporaryDirectory() as folder:
        path = files(Path(folder), kind, wall, mode, random.Random(f"{kind} {wall} {mode} {seed}"))
        setup = load_setup(path)
    rig, bounds = DirectRig(setup, 0.0, math.inf, None), bounds_of(setup)
    surveyed = IdentifyRun(setup, rig, bounds, lambda _: None, None).run()
    plant = rig.bench.plant
    if not surveyed.traces:
        return [], [surveyed.reason], 0.0
    found, true, shear = measure(setup.plan, surveyed.traces, bounds.sides), plant.rig, plant.wall.shear

    def error(value, truth, scale=0.0):
        return None if value is None else (value - truth) / max(truth, scale)

    errors = [
        ("lag", error(servo.lag, actuator.lag + actuator.dead_time))
        for servo, actuator in zip(found.servos, (true.lateral, *true.verticals), strict=True)
    ]
    errors.append(("play", error(found.play, true.backlash, 0.1)))
    wrong = ["the wall was damaged"] if shear.cracked or shear.state.damage else []
    for side, flex in found.flexes.items():
        stiffness = true.frame_stiffness[side > 0]
        if flex.reached >= BEDDING + BEYOND + 2:
            errors.append(("frame stiffness", error(found.stiffnesses.get(side), stiffness)))
        else:
            errors.append(("frame stiffness, under 47 kN", error(found.stiffnesses.get(side), stiffness)))
            errors.append((BOUND, error(flex.least_stiffness, stiffness)))
        if (flex.least_stiffness or 0) > 1.05 * stiffness:
            wrong.append(f"a frame of {stiffness:.0f} kN/mm is said to have at least {flex.least_stiffness:.0f}")
    if true.verticals:
        errors.append(("roller friction", error(found.friction, true.roller_friction, 0.005)))
    if "-v" in sys.argv:
        shown = ", ".join(f"{name[:5]} {'-' if each is None else f'{100 * each:+.0f}'}" for name, each in errors)
        pushes = [f"{push.force:.0f} kN" for push in surveyed.pushes.values()]
        print(f"{kind}, {wall}, {mode}: {shown}; {pushes} {surveyed.warnings or ''}", flush=True)
    return errors, wrong, shear.reach / shear.cracking


def main(seed):
    misses = []
    for kind in "ideal", "typical":
        errors, furthest = {}, 0.0
        for wall, mode in itertools.product(WALLS, MODES):
            found, wrong, reach = case(kind, wall, mode, seed)
            furthest = max(furthest, reach)
            for name, error in found:
                errors.setdefault(name, []).append(error)
                if name == BOUND:
                    continue
                if error is None and name != "roller friction":
                    wrong.append(f"{name} was not measured")
                elif error is not None and abs(error) > (2 * TARGET if name == "roller friction" else TARGET):
                    wrong.append(f"{name} is {100 * error:+.0f} % out")
            misses += [f"{kind}, {wall}, {mode}: {each}" for each in wrong]
        print(f"{kind}: no wall went beyond {100 * furthest:.0f} % of its cracking displacement")
        for name, each in errors.items():
            known = [error for error in each if error is not None]
            worst = f", from {100 * min(known):+.1f} to {100 * max(known):+.1f} % out" if known else ""
            print(f"  {name}: {len(known)} of {len(each)} measured{worst}")
    for miss in misses:
        print(f"MISSED {miss}")
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 1))
