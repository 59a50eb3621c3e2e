"""Every figure in docs/figures.md. Run it on Linux, with nothing else going on.

python -m benchmarks            control and speed, in about six minutes
python -m benchmarks NAME...    some of them, or `all`, which takes over two hours
"""

import subprocess
import sys

QUICK = {
    "control": ["control"],
    "loop": ["loop"],
    "modbus": ["modbus"],
    "dry-run": ["commands", "dry-run"],
    "start-up": ["commands", "start-up"],
    "analysis": ["analysis"],
}
EVERY = QUICK | {
    "examples": ["examples"],
    "tick": ["tick"],
    "reading": ["reading"],
    "exports": ["exports"],
    "day": ["commands", "day"],
    "window": ["window"],
    "app": ["app"],
    "links": ["links"],
    "ni": ["ni"],
    "pictures": ["pictures"],
    "safety": ["safety"],
    "identify": ["identify"],
    "healthy": ["healthy"],
    "faults": ["faults"],
    "healthy-gotos": ["healthy", "0-74,10000-10028", "--gotos"],
    "faults-gotos": ["faults", "0-179,10000-10039", "--gotos"],
}

names = list(EVERY) if sys.argv[1:] == ["all"] else sys.argv[1:] or list(QUICK)
if unknown := set(names) - set(EVERY):
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: all, {', '.join(EVERY)}.")
missed = []
for name in names:
    module, *arguments = EVERY[name]
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{module}", *arguments]).returncode:
        missed.append(name)
print(f"\nTargets missed: {', '.join(missed)}" if missed else "\nEvery target holds.")
sys.exit(bool(missed))
