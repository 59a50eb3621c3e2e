"""Open the exports in LibreOffice and Octave, and run the manual's MATLAB lines: python -m benchmarks exports

It needs `soffice` and `octave`, from Debian's libreoffice-calc and octave.
"""

import csv
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

DOCS = Path(__file__).parents[1] / "docs"
SIZES = {"si": (1.0, 1.0), "us": (4.4482216152605, 25.4)}  # of the force's unit and the length's
NOTE = "=1+1, Riß 0,3 mm, трещина"
EVERY_SHEET = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,-1"
PLOTLESS = "function plot(varargin), end; function ylabel(varargin), end\n"  # for a machine with no graphics


def output(*words: str, cwd: Path) -> str:
    return subprocess.run(words, cwd=cwd, check=True, capture_output=True, encoding="utf-8", errors="replace").stdout


def wallrig(*words: str, cwd: Path) -> str:
    return output(sys.executable, "-m", "wallrig", *words, cwd=cwd)


def octave(code: str, folder: Path) -> str:
    (folder / "lines.m").write_text(f"1;\n{code}\n", encoding="utf-8")
    return output("octave", "--no-gui", "--quiet", "lines.m", cwd=folder)


def matlab_lines(page: str) -> str:
    return "".join(re.findall(r"^```matlab\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.M | re.S))


def from_libreoffice(folder: Path) -> tuple[dict[str, np.ndarray], str]:
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    output("soffice", profile, "--headless", "--convert-to", EVERY_SHEET, "wall.xlsx", cwd=folder)

    def rows(sheet: str) -> list[list[str]]:
        with (folder / f"wall-{sheet}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.reader(file))

    def column(sheet: str, name: str, only: str = "") -> np.ndarray:
        head, *body = rows(sheet)
        place = [heading.partition(" [")[0] for heading in head].index(name)
        return np.array([float(row[place] or "nan") for row in body if ",".join(row).startswith(only)])

    found = {name: column("channels", name) for name in ("time", "displacement", "drift", "force")}
    found["peak"] = np.array(next(row[1:3] for row in rows("results") if row[0].startswith("peak_force")), float)
    found |= {"energy": column("cycles", "dissipated_energy"), "amplitude": column("levels", "amplitude")}
    return found | {"envelope": column("envelopes", "force", "backbone,positive")}, rows("events")[-1][2]


def from_octave(folder: Path) -> tuple[dict[str, np.ndarray], str]:
    chosen = 'strcmp(wallrig.envelopes.envelope, "backbone") & strcmp(wallrig.envelopes.direction, "positive")'
    wanted = {name: name for name in ("time", "displacement", "drift", "force", "energy")}
    wanted |= {"peak": "[peak; wallrig.results.peak_force(2)]", "amplitude": "wallrig.levels.amplitude"}
    wanted["envelope"] = f"wallrig.envelopes.force({chosen})"
    saving = "".join(f'dlmwrite("{name}.txt", {code}, "precision", 17);\n' for name, code in wanted.items())
    said = octave(f"{PLOTLESS}{matlab_lines('export.md')}{saving}disp(wallrig.events.text{{end}})", folder)
    return {name: np.loadtxt(folder / f"{name}.txt") for name in wanted}, said.splitlines()[-1]


def expected(folder: Path, units: str) -> dict[str, np.ndarray]:
    """From the HDF5 file and the JSON, which are in kN and mm."""
    (force, length), found = SIZES[units], json.loads(wallrig("analyze", "wall.h5", "--json", cwd=folder))
    with h5py.File(folder / "wall.h5") as file:
        time, x, load = (file[f"channels/{name}"][:].astype(float) for name in ("time", "displacement", "force"))
    return {
        "time": time,
        "displacement": x / length,
        "drift": 100 * x / found["height_mm"],
        "force": load / force,
        "peak": np.array([found[side]["peak_force_kN"] for side in ("positive", "negative")]) / force,
        "energy": np.array([cycle["dissipated_energy_kNmm"] for cycle in found["per_cycle"]], float) / force / length,
        "amplitude": np.array([level["amplitude_mm"] for level in found["levels"]]) / length,
        "envelope": np.array(found["positive"]["envelope"]["force_kN"]) / force,
    }


def main() -> bool:
    if missing := [program for program in ("soffice", "octave") if not shutil.which(program)]:
        sys.exit(f"This needs {' and '.join(missing)}: apt-get install libreoffice-calc octave")
    sound = True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wallrig("init", "demo", "t", cwd=folder)
        run = "run t --simulate --speed max --unattended --set recording.every=5 --out first.h5"
        wallrig(*run.split(), cwd=folder)
        wallrig("revise", "first.h5", "--note", NOTE, "--out", "wall.h5", cwd=folder)
        for units in SIZES:
            true = expected(folder, units)
            for file, program, read in (
                ("wall.xlsx", "LibreOffice", from_libreoffice),
                ("wall.mat", "Octave", from_octave),
            ):
                (folder / file).unlink(missing_ok=True)
                wallrig("export", "wall.h5", "--out", file, "--units", units, cwd=folder)
                found, note = read(folder)
                worst = max(np.nanmax(np.abs(found[key] - true[key])) / np.nanmax(np.abs(true[key])) for key in true)
                kept = note.startswith(NOTE)
                sound = sound and kept and worst < 1e-12
                count = sum(values.size for values in true.values())
                words = "whole" if kept else repr(note)
                print(f"{program}, {units}: {count} numbers within {worst:.0e} of the largest; the note is {words}")
        lines = matlab_lines("recording.md").strip().splitlines()
        tries = "".join(f"try, {line} disp('runs'), catch, disp('fails'), end\n" for line in lines)
        print(f"recording.md's {len(lines)} lines in Octave, which has no h5read: {octave(tries, folder).split()}")
        loaded = octave('s = load("first.h5"); printf("%.9g\\n", max(s.channels.force))', folder)
        print(f"Octave's load of the recording gives a largest force of {loaded.strip()} kN")
        sound = sound and np.isclose(float(loaded), expected(folder, "si")["force"].max())
    return bool(sound)


if __name__ == "__main__":
    sys.exit(not main())
