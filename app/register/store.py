"""One file of the register. It stays fit for editing by hand, and no write loses what was in it."""

import hashlib
import tomllib
from collections.abc import MutableMapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import tomlkit
from filelock import FileLock
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable

from poverka.metrology.text import BadValueError, Message, PoverkaError, msg
from poverka.records.folder import write_whole
from poverka.sequences.jobs.inputs.files import MOST_BYTES, parse_toml, read_bytes

PREVIOUS = "previous"  # the folder of earlier versions
_LOCK_S = 10.0
_MOST_INLINE = 3  # rows of a table that is written on one line


class ChangedError(PoverkaError):
    """The file is no longer the one that was read."""


@dataclass(frozen=True)
class Entry:
    """A file as it was read. One that does not exist has no `version`, and one that cannot be read has a `problem`."""

    path: Path
    version: str = ""
    raw: dict[str, Any] = field(default_factory=dict)
    text: str = ""
    problem: Message | None = None
    line_end: str = "\n"

    @property
    def name(self) -> str:
        """Within its folder."""
        return self.path.name

    def choice(self, key: str) -> str:
        """A named choice, such as its category, which may be written in any letter case."""
        return str(self.raw.get(key, "")).strip().casefold()


def read(path: Path) -> Entry:
    """The file as it is now."""
    if not path.exists():
        return Entry(path)
    version = "unreadable"
    try:
        content = read_bytes(path, MOST_BYTES)
        version = hashlib.sha256(content).hexdigest()[:16]
        raw, text = parse_toml(content, path, [])
    except BadValueError as error:
        return Entry(path, version, problem=error.message)
    return Entry(path, version, raw, text, line_end="\r\n" if b"\r" in content else "\n")


def write(root: Path, path: Path, raw: dict[str, Any] | None, version: str) -> None:
    """Give the file these tables, or with None take it away. `version` is that of the file as it was last read."""
    (root / PREVIOUS).mkdir(exist_ok=True)
    with FileLock(root / PREVIOUS / ".lock", timeout=_LOCK_S):
        entry = read(path)
        if entry.version != version:
            raise ChangedError(
                msg(
                    "{name} has been changed meanwhile, and was not overwritten. Reload the page: "
                    "it will show the file as it is now, with your changes marked.",
                    name=path.name,
                )
            )
        if entry.version and raw == entry.raw:
            return
        if entry.version:
            _keep(root, path)
        if raw is None:
            path.unlink()
            return
        path.parent.mkdir(exist_ok=True)
        # A file that is a link stays one.
        write_whole(path.resolve(), _text(entry, raw).replace("\n", entry.line_end).encode())


def _keep(root: Path, path: Path) -> None:
    folder = root / PREVIOUS / path.parent.relative_to(root)
    folder.mkdir(exist_ok=True)
    stamp = datetime.now().astimezone().strftime("%Y-%m-%d_%H-%M-%S-%f")
    write_whole(folder / f"{path.stem}.{stamp}.toml", path.read_bytes())


def _text(entry: Entry, raw: dict[str, Any]) -> str:
    """The old text with only the changed keys rewritten, if that reads back right. If not, a new one."""
    with suppress(TOMLKitError, ValueError):
        document = tomlkit.parse(entry.text)
        _update(document, entry.raw, raw)
        if tomllib.loads(document.as_string()) == raw:
            return document.as_string()
    return tomlkit.dumps(raw)


def _update(table: MutableMapping[str, Any], old: dict[str, Any], new: dict[str, Any]) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if key in old and old[key] == value:
            continue
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            _update(table[key], old[key], value)
        elif isinstance(value, list) and isinstance(table.get(key), AoT) and _are_tables(value):
            _update_list(table[key], old[key], value)
        elif isinstance(value, dict) and (isinstance(table, InlineTable) or _is_short(key, value)):
            table[key] = _inline(value)
        else:
            table[key] = value


def _update_list(tables: AoT, old: list[dict[str, Any]], new: list[dict[str, Any]]) -> None:
    old = list(old)
    while len(old) > len(new):
        gone = max(index for index, table in enumerate(old) if table not in new or old.count(table) > 1)
        del tables[gone], old[gone]
    for table, before, after in zip(tables, old, new, strict=False):
        _update(table, before, after)
    for added in new[len(old) :]:
        tables.append(tomlkit.item(added))


def _are_tables(items: list[Any]) -> bool:
    return bool(items) and all(isinstance(item, dict) for item in items)


def _is_short(key: str, table: dict[str, Any]) -> bool:
    return key != "device" and len(table) <= _MOST_INLINE


def _inline(table: dict[str, Any]) -> InlineTable:
    inline = tomlkit.inline_table()
    for key, value in table.items():
        inline[key] = _inline(value) if isinstance(value, dict) else value
    return inline
