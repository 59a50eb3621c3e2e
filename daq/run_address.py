"""FILE.h5.ctl, which says where a live run listens: its port on 127.0.0.1, and the name of its token's file.

The token itself is in the user's temporary folder, because the recording may be on a share or a memory stick that has
no permissions. This module imports nothing heavy: `wallrig ctl FILE hold` has to be quick.
"""

import json
import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

from daq.patience import patiently

_TOKEN_PREFIX = "wallrig-token-"
_LONGEST = 32_768  # bytes


def write_address(recording: Path, port: int, token: str) -> None:
    descriptor, token_file = tempfile.mkstemp(prefix=_TOKEN_PREFIX)  # readable by this user alone
    try:
        with os.fdopen(descriptor, "w", encoding="ascii") as file:
            file.write(token)
        remove_address(recording)
        address = {"port": port, "token_file": token_file, "pid": os.getpid()}
        patiently(lambda: _path(recording).write_text(json.dumps(address), encoding="ascii"))
    except OSError:
        Path(token_file).unlink()
        raise


def read_address(recording: Path) -> tuple[int, Path]:
    """The port and the token's file. Raises OSError or ValueError if there are none."""
    with patiently(lambda: _path(recording).open(encoding="ascii")) as file:
        match json.loads(file.read(_LONGEST)):
            # Whoever can write beside the recording must not get another file read out or removed.
            case {"port": int(port), "token_file": str(name)} if 0 < port < 65536 and re.fullmatch(
                rf"{_TOKEN_PREFIX}\w+", Path(name).name
            ):
                return port, Path(name)
    raise ValueError("not an address")


def remove_address(recording: Path) -> None:
    with suppress(OSError, ValueError):
        patiently(read_address(recording)[1].unlink)
    patiently(lambda: _path(recording).unlink(missing_ok=True))


def _path(recording: Path) -> Path:
    return recording.with_name(recording.name + ".ctl")
