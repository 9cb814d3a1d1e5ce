"""Where the register keeps each kind of thing, and what uses what."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any, Literal

from poverka.metrology.days import parse_day
from poverka.metrology.text import BadValueError, PoverkaError, msg
from poverka.records.archive.runs import Item
from poverka.register import store
from poverka.register.store import Entry
from poverka.sequences.instrument_files import as_bench_table
from poverka.sequences.jobs.problems import KeyedError

Shelf = Literal["lab", "instruments", "types", "benches"]
LAB = "lab.toml"
_LONGEST_NAME = 60
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # Windows has no files of these names


class MissingError(PoverkaError):
    """No such job, run or file is in the lab's folders."""


@dataclass(frozen=True)
class Register:
    """The files are the truth, so nothing of them is remembered."""

    root: Path

    def lab(self) -> Entry:
        """It may not exist yet."""
        return store.read(self.root / LAB)

    def entries(self, shelf: Shelf) -> list[Entry]:
        """In the order of their names."""
        if shelf == "lab":
            return [self.lab()]
        return [store.read(path) for path in self.paths(shelf)]

    def paths(self, shelf: Shelf) -> list[Path]:
        """The files of the instruments, the types or the benches."""
        return self._paths(self.root / shelf)

    def _paths(self, folder: Path) -> list[Path]:
        """An editor's hidden or temporary copies are left out, and so is a link that leads out of the lab's folder."""
        found = (path for path in folder.glob("*.toml") if not path.name.startswith((".", "~")))
        return sorted(path for path in found if path.resolve().is_relative_to(self.root.resolve()))

    def entry(self, shelf: Shelf, name: str) -> Entry:
        """A name is only ever looked for among those that are listed."""
        if shelf == "lab":
            return self.lab()
        for path in self.paths(shelf):
            if path.name == name:
                return store.read(path)
        raise MissingError(msg("There is no “{name}” in the register.", name=name))

    def add(self, shelf: Shelf, title: str, raw: dict[str, Any]) -> Path:
        """Write a new file, with a name that is made of this title."""
        stem = re.sub(r"\W+", "-", title).strip("-")[:_LONGEST_NAME] or "1"
        if _RESERVED.fullmatch(stem):
            stem += "-1"
        taken = {path.stem.casefold() for path in (self.root / shelf).glob("*.toml")}
        stems = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        path = self.root / shelf / f"{next(each for each in stems if each.casefold() not in taken)}.toml"
        store.write(self.root, path, raw, "")
        return path

    def save(self, entry: Entry, raw: dict[str, Any], version: str) -> None:
        """Change a file, if it is still of this version."""
        store.write(self.root, entry.path, raw, version)

    def users_of(self, entry: Entry) -> list[Entry]:
        """The jobs, types and benches that name this file. One that cannot be read counts if its text does."""
        folders = (self.root, self.root / "types", self.root / "benches")
        others = [store.read(path) for folder in folders for path in self._paths(folder) if path != entry.path]
        return [other for other in others if _names(other, entry.path)]

    def delete(self, entry: Entry, version: str) -> None:
        """Take away a file that nothing uses. Its last version is kept."""
        if users := tuple(title_of(user) for user in self.users_of(entry)):
            raise BadValueError(msg("It cannot be deleted, since these use it: {names}", names=users))
        store.write(self.root, entry.path, None, version)

    def benches_for(self, sequence: str) -> list[Entry]:
        """Those that are put together for this sequence."""
        return [entry for entry in self.entries("benches") if entry.choice("sequence") == sequence]

    def instrument(self, item: Item) -> Entry | None:
        """The one of this model and serial number, however they are spelt."""
        if not item.serial:
            return None
        same = (entry for entry in self.entries("instruments") if item_of(entry.raw).identity() == item.identity())
        return next(same, None)


def _names(entry: Entry, path: Path) -> bool:
    if entry.problem:
        with suppress(OSError):
            return any(path.name.encode(code, "replace") in entry.path.read_bytes() for code in ("utf-8", "cp1251"))
    wanted = str(path.resolve()).casefold()
    return any(str((entry.path.parent / name).resolve()).casefold() == wanted for name in _files_in(entry.raw))


def _files_in(value: Any) -> list[str]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [name for item in value for name in _files_in(item)]
    if isinstance(value, str) and value.casefold().endswith(".toml") and "\0" not in value:
        return [value.replace("\\", "/")]
    return []


def lab_table(entry: Entry) -> dict[str, Any]:
    """The lab's keys, which its file may hold under `[lab]`."""
    if entry.raw.keys() == {"lab"} and isinstance(entry.raw["lab"], dict):
        return dict(entry.raw["lab"])
    return entry.raw


def item_of(raw: dict[str, Any]) -> Item:
    """An instrument's model and serial number."""
    return Item(str(raw.get("model", "")), str(raw.get("serial", "")))


def title_of(entry: Entry) -> str:
    """What a person calls an instrument, a type, a bench or a job."""
    device = entry.raw.get("device")
    if entry.path.parent.name == "types" and isinstance(device, dict):
        return str(device.get("model", entry.name))
    if "model" in entry.raw:
        return item_of(entry.raw).name()
    return str(entry.raw.get("title", entry.name))


def valid_until(entry: Entry) -> date | None:
    """Of an instrument. None if it has no certificate, or none that can be read."""
    try:
        return parse_day(str(as_bench_table(entry.raw, "")["valid_until"]))
    except (KeyError, KeyedError, BadValueError):
        return None
