"""How closely the simulated tests are controlled, and how the simulated wall compares with Hoque's."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import wallrig
from wallrig.analysis.control import peak_errors
from wallrig.examples import write_example

TYPICAL = "simulation.rig.kind=typical"
CASES = {
    "hoque": ("hoque", []),
    "hoque, typical rig": ("hoque", [TYPICAL]),
    "hoque, equal forces": ("hoque", ["vertical.mode=constant", "history.final_displacement=13 mm"]),
    "demo": ("demo", []),
    "demo, H/L of 2": ("demo", ["specimen.length=900 mm"]),
}


def typical(name, record, moment):
    """Judged by the plant's own values. The targets are no alarm, 0.8 % RMS of moment, and 2 % of the axial load."""
    during, truth = record.channels["level"] > 0, record.truth
    alarms = [event.text for event in record.events if event.kind in ("fault", "limit", "warning")]
    rms, axial = np.sqrt(np.mean(moment**2)), abs(truth["axial_load"][during] / record.geometry["axial_load_kN"] - 1)
    times = record.channels["time"][during]
    drop = times[np.argmax(abs(np.diff(truth["force"][during])))]
    wanted, missed = peak_errors(
        *(each[during] for each in (record.channels["cycle"], record.channels["target"], truth["displacement"]))
    )
    recorded, calm = wallrig.analyze(record).control.moment_rms, axial[abs(times - drop) > 0.2].max()
    text = (
        f"{name}: {record.attrs['outcome']}, alarms {alarms}; true moment {100 * rms:.2f} % RMS, "
        f"{100 * np.percentile(moment, 99.9):.2f} % at 99.9; recorded {100 * recorded:.2f} % RMS; "
        f"axial load within {100 * axial.max():.2f} %, beyond 2 % for {np.sum(axial > 0.02) / 100:.2f} s, and within "
        f"{100 * calm:.2f} % apart from the brittle drop; {len(wanted)} peaks within {missed.max():.3f} mm"
    )
    return text, record.attrs["outcome"] == "complete" and not alarms and rms <= 0.008 and axial.max() <= 0.02


def case(name):
    example, overrides = CASES[name]
    with tempfile.TemporaryDirectory() as folder:
        test = write_example(example, Path(folder))
        if TYPICAL in overrides:
            rig = test.with_name("rig.toml")
            rig.write_text(rig.read_text(encoding="utf-8").replace("# roller_friction", "roller_friction"), "utf-8")
        record = wallrig.read(wallrig.run(test, Path(folder) / "w.h5", simulate=True, overrides=overrides).path)
        found = wallrig.analyze(record)
        control, side, during = found.control, found.positive, record.channels["level"] > 0
        true = abs(record.truth["mid_moment"][during]) / (0.9 * abs(record.channels["force"]).max())
        if TYPICAL in overrides:
            return typical(name, record, true)
        text = (
            f"{name}: peak {side.peak_force_kN:.0f} kN, secant {side.stiffness_kN_per_mm:.0f} kN/mm, uplift "
            f"{record.channels['lvdt_7'].max():.1f} mm; axial load within {100 * control.axial_error:.2f} %; "
            f"{control.peaks - control.peaks_missed} of {control.peaks} peaks hit"
        )
    held = control.axial_error <= 0.01 and not control.peaks_missed
    if control.moment_rms is None:
        return text, held
    errors = [(control.moment_rms, control.moment_p999), (np.sqrt(np.mean(true**2)), np.percentile(true, 99.9))]
    text += "".join(
        f"; {whose} moment {100 * rms:.3f} % RMS, {100 * tail:.2f} % at 99.9"
        for whose, (rms, tail) in zip(("measured", "true"), errors, strict=True)
    )
    return text, held and all(rms <= 0.0015 and tail <= 0.0075 for rms, tail in errors)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(case, CASES))
    print(*(text for text, _ in results), sep="\n")
    sys.exit(not all(held for _, held in results))
