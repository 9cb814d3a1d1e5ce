"""The panel's two folders. A name that comes from a browser is only ever looked for inside them."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from poverka.metrology.text import BadValueError, Message, msg
from poverka.panel.forms.values import found
from poverka.records.archive.search import Archive, open_archive
from poverka.records.folder import JOURNAL, RESULT
from poverka.register.shelves import MissingError, Register
from poverka.runs import examples
from poverka.runs.batches import is_batch, places_in
from poverka.sequences.jobs.inputs.files import MOST_BYTES, read_bytes, read_toml
from poverka.sequences.loading import with_type

_EXAMPLE, _TYPE = "example:", "types/"


@dataclass(frozen=True)
class Listed:
    name: str
    path: Path
    raw: dict[str, Any]
    problem: Message | None = None

    @property
    def example(self) -> bool:
        return self.name.startswith(_EXAMPLE)

    @property
    def is_type(self) -> bool:
        """Whether it is a device type of the register, which takes its bench from there too."""
        return self.name.startswith(_TYPE)

    def text(self, *key: str) -> str:
        return str(found(self.raw, key) or "")


@dataclass(frozen=True)
class Folders:
    jobs: Path
    runs: Path

    @property
    def register(self) -> Register:
        return Register(self.jobs)

    def list_jobs(self) -> list[Listed]:
        """The lab's types and jobs, then the examples. Listing runs none of the code that a job may name."""
        paths = {_TYPE + path.name: path for path in self.register.paths("types")}
        paths |= {path.name: path for path in sorted(self.jobs.glob("*.toml")) if _within(path, self.jobs)}
        paths |= {_EXAMPLE + name: examples.path_of(name) for name in examples.names()}
        return [listed for name, path in paths.items() if (listed := _listed(name, path))]

    def job(self, name: str) -> Listed:
        for listed in self.list_jobs():
            if listed.name == name:
                return listed
        raise MissingError(msg("There is no job “{name}” in the panel's folder.", name=name))

    def run(self, name: str) -> Path:
        with suppress(OSError, ValueError):
            folder = self._folder(name)
            if any((folder / kept).is_file() for kept in (JOURNAL, RESULT)):
                return folder
        raise MissingError(msg("There is no run “{name}” in the panel's folder.", name=name))

    def batch(self, name: str) -> Path:
        """The folder that holds a batch's runs."""
        with suppress(OSError, ValueError):
            folder = self._folder(name)
            if is_batch(folder) and all(self.run(self.name_of(run)) for run in places_in(folder)):
                return folder
        raise MissingError(msg("There is no run “{name}” in the panel's folder.", name=name))

    def _folder(self, name: str) -> Path:
        """Raises ValueError unless it lies among the runs, with all that it holds."""
        steps = name.split("/")
        # Decided by the name alone at first: Windows would call on another computer to resolve \\host\share.
        if any(step in ("", ".", "..") or "\\" in step or ":" in step for step in steps):
            raise ValueError(name)
        folder = self.runs.joinpath(*steps)
        if not all(_within(path, self.runs) for path in folder.iterdir()):
            raise ValueError(name)
        return folder

    def archive(self) -> Archive:
        if self.runs.exists():
            return open_archive(self.runs)
        return Archive(self.runs)

    def name_of(self, run: Path) -> str:
        return run.relative_to(self.runs).as_posix()


def _within(path: Path, root: Path) -> bool:
    return path.resolve().is_relative_to(root.resolve())


def _listed(name: str, path: Path) -> Listed | None:
    """None for a file that is no job, such as a bench."""
    try:
        raw = read_toml(path, [])
    except BadValueError as error:
        with suppress(BadValueError):
            if b"sequence" in read_bytes(path, MOST_BYTES).replace(b"\0", b""):
                return Listed(name, path, {}, error.message)
        return None
    try:
        raw = with_type(raw, path, [])
    except BadValueError as error:
        return Listed(name, path, {}, error.message)
    if "sequence" not in raw:
        return None
    return Listed(name, path, raw)
