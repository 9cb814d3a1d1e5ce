"""One run at a time on each instrument. The system drops a lock when its process ends, however it ends."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from poverka.drivers.address import key_of
from poverka.drivers.roles import InstrumentError
from poverka.metrology.text import msg, system_cause


def claim(resource: str, key: str = "") -> Callable[[], None]:
    """Take the resource, and give the function that frees it."""
    folder = Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir()) / "poverka-locks"
    name = hashlib.sha256((key or key_of(resource)).encode()).hexdigest()[:24]
    lock = FileLock(folder / f"{name}.lock", mode=0o666, thread_local=False)
    try:
        with suppress(FileExistsError):
            folder.mkdir()
            folder.chmod(0o777)  # every user of this PC shares the bench
        lock.acquire(timeout=0)
    except Timeout:
        raise InstrumentError(msg("{resource} is in use by another run on this PC", resource=resource)) from None
    except OSError as error:
        raise InstrumentError(msg("cannot write to {path}: {cause}", path=folder, cause=system_cause(error))) from error
    return lock.release


def claim_folder(folder: Path) -> Callable[[], None]:
    """Keep other processes out of a run folder. Gives the function that lets them in again."""
    return claim(str(folder), f"folder {folder.resolve()}")
