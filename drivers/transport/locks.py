"""One run at a time on each instrument. The system drops a lock when its process ends, however it ends."""

import hashlib
import os
import sys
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
    try:
        with suppress(FileExistsError):
            folder.mkdir()
            folder.chmod(0o777)  # every user of this PC shares the bench
        return _take(folder / f"{name}.lock")
    except Timeout:
        raise InstrumentError(msg("{resource} is in use by another run on this PC", resource=resource)) from None
    except OSError as error:
        raise InstrumentError(msg("cannot write to {path}: {cause}", path=folder, cause=system_cause(error))) from error


def _take(path: Path) -> Callable[[], None]:
    """Raises Timeout if it is taken."""
    if sys.platform != "win32":
        lock = FileLock(path, mode=0o666, thread_local=False)
        lock.acquire(timeout=0)
        return lock.release
    import msvcrt

    # Windows lets us only read a file that another user has left here. That is enough to lock it, but not for filelock.
    file = os.fdopen(os.open(path, os.O_RDONLY | os.O_CREAT), "rb")
    try:
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    except OSError:
        file.close()
        raise Timeout(str(path)) from None
    return file.close


def claim_folder(folder: Path) -> Callable[[], None]:
    """Keep other processes out of a run folder. Gives the function that lets them in again."""
    return claim(str(folder), f"folder {folder.resolve()}")
