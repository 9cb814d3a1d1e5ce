"""The run folder: its files, and writing them whole or not at all."""

import os
import re
from pathlib import Path, PureWindowsPath

from pydantic import ValidationError

from poverka.metrology.text import BadValueError, msg, system_cause
from poverka.records.journal import sync_folder
from poverka.records.result import Result

JOURNAL, RESULT, PROTOCOL = "journal.jsonl", "result.json", "protocol.pdf"


def require_unused(folder: Path) -> None:
    """Raise BadValueError if a run could overwrite something there."""
    if any((folder / name).exists() for name in (JOURNAL, RESULT, PROTOCOL)):
        raise BadValueError(msg("{folder} already holds a run; name another folder with --out", folder=folder))


def save_result(folder: Path, result: Result) -> None:
    """Write result.json."""
    write_whole(folder / RESULT, _as_saved(result))


def holds_result(folder: Path, result: Result) -> bool:
    """Whether result.json is, to the byte, what `save_result` writes for this one."""
    try:
        return (folder / RESULT).read_bytes() == _as_saved(result)
    except OSError:
        return False


def _as_saved(result: Result) -> bytes:
    return (result.model_dump_json(indent=1) + "\n").encode()


def load_result(folder: Path) -> Result:
    """Read result.json, without auditing it."""
    path = folder / RESULT
    try:
        if not path.exists() and (folder / JOURNAL).exists():
            raise BadValueError(msg("The run has no result yet. To go on: poverka resume {folder}", folder=folder))
        return Result.model_validate_json(path.read_bytes())
    except OSError as error:
        raise BadValueError(msg("cannot read {path}: {cause}", path=path, cause=system_cause(error))) from error
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))} {first['msg']}".strip()
        raise BadValueError(
            msg("{path} is damaged, or comes from a later version: {cause}", path=path, cause=cause)
        ) from error


def require_replaceable(path: Path) -> None:
    """Windows replaces no file that a viewer holds open. Putting a copy in its place finds that out."""
    try:
        if path.exists():
            write_whole(path, path.read_bytes())
    except OSError as error:
        raise BadValueError(msg("cannot write to {path}: {cause}", path=path, cause=system_cause(error))) from error


def write_whole(path: Path, content: bytes) -> None:
    partial = path.with_name(path.name + ".part")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
        sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def copy_name(name: str, sha256: str) -> str:
    """Where in the folder the copy of a file goes, whatever its own path was."""
    return f"files/{sha256[:8]}-{safe_name(PureWindowsPath(name).name)}"


def safe_name(text: str) -> str:
    """The text, fit to be a part of a file's name."""
    return re.sub(r"[^\w.-]+", "_", text)[-60:].strip(".")


def save_file(folder: Path, name: str, content: bytes) -> None:
    """The file is written whole or not at all."""
    (folder / name).parent.mkdir(exist_ok=True)
    write_whole(folder / name, content)
