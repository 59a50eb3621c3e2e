"""One run to a device. The system frees these locks if their owner dies."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from wallrig.errors import InputError
from wallrig.records.locks import locked


@contextmanager
def claim_devices(addresses: Iterable[str]) -> Iterator[None]:
    with ExitStack() as stack:
        for address in addresses:
            digest = hashlib.sha256(address.replace("localhost", "127.0.0.1").encode()).hexdigest()[:16]
            busy = InputError(f"Another run on this computer is using the device at {address}. Let it end first.")
            stack.enter_context(locked(Path(tempfile.gettempdir()) / f"wallrig-device-{digest}.lock", busy))
        yield
