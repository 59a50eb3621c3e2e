import sys
from pathlib import Path

# `python -m` searches the working folder first, where a laboratory's own daq.py would hide wallrig's.
if Path(sys.path[0]) == Path.cwd() != Path(__file__).parents[1]:
    del sys.path[0]

from wallrig.cli import main

main()
