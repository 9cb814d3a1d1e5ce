"""Paths in a job's tables, when the tables move from one file to another."""

import os
from pathlib import Path
from typing import Any

_PATH_KEYS = {"file", "files", "run", "history", "table", "pymeasure"}


def relative(path: Path, base: Path) -> str:
    """As a file in the folder `base` names it."""
    try:
        return Path(os.path.relpath(path, base)).as_posix()
    except ValueError:  # it is on another drive
        return path.absolute().as_posix()


def rebased(value: Any, old: Path, new: Path, is_path: bool = False) -> Any:
    """The same tables, as a file in the folder `new` must write what one in `old` wrote.

    >>> rebased({"model": "A", "factor": {"file": "k.csv"}}, Path("lab"), Path("lab/instruments"))
    {'model': 'A', 'factor': {'file': '../k.csv'}}
    """
    if isinstance(value, list):
        return [rebased(item, old, new, is_path) for item in value]
    if isinstance(value, dict):
        return {key: _rebased_key(key, item, old, new, is_path) for key, item in value.items()}
    if is_path and isinstance(value, str) and not Path(value).is_absolute():
        return relative(old / value.replace("\\", "/"), new)
    return value


def _rebased_key(key: str, value: Any, old: Path, new: Path, is_path: bool) -> Any:
    if key in ("table", "pymeasure") and isinstance(value, dict):  # it stands in place, and names no file
        return value
    if key == "check" and isinstance(value, dict) and isinstance(value.get("data"), str):
        value = value | {"data": rebased(value["data"], old, new, is_path=True)}
    return rebased(value, old, new, is_path or key in _PATH_KEYS)
