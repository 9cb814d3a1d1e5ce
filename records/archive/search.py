"""Finding runs in a folder of run folders."""

# ruff: noqa: PTH116 (making a Path for each file would double the time of a search)

import os
import sys
import time
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from pathlib import Path

from poverka.metrology.text import BadValueError, Message, msg, system_cause
from poverka.records.archive import index
from poverka.records.archive.runs import Damaged, RunSummary

# As in `records.folder` and `records.documents`, which are too slow to import for a search.
_JOURNAL, _RESULT, _PROTOCOL, _AMENDMENTS = "journal.jsonl", "result.json", "protocol.pdf", "documents.json"
_OWN_FOLDERS = ("files", "sweeps")
_SETTLED_NS = 3_000_000_000  # FAT keeps times to 2 s, so a younger file could still change and keep its stamp


@dataclass
class Archive:
    """`runs` are in order of time. An answer is whole only when `damaged` is empty."""

    root: Path
    runs: list[RunSummary] = field(default_factory=list)
    damaged: list[Damaged] = field(default_factory=list)
    indexed: bool = True  # False when the index could not be written, so that every search is slow

    def find(
        self,
        device: str | None = None,
        since: date | None = None,
        until: date | None = None,
        verdict: str | None = None,
    ) -> list[RunSummary]:
        """Both days are included. Simulated and unfinished runs are found too."""
        return [
            run
            for run in self.runs
            if (verdict is None or run.verdict == verdict)
            and (since is None or since <= run.day)
            and (until is None or run.day <= until)
            and (device is None or run.mentions(device))
        ]

    def real(self) -> list[RunSummary]:
        """The finished runs on real benches that are neither annulled nor replaced. Copies of one count once."""
        found: dict[tuple[object, ...], RunSummary] = {}
        reissues = {run.time: run.reissues for run in sorted(self.runs, key=attrgetter("reissues")) if run.reissues}
        for run in self.runs:
            if run.simulated or run.verdict == "unfinished" or (reissues and run.reissues < reissues.get(run.time, 0)):
                continue
            key = (run.time, run.verdict, run.sequence, run.device, run.sensors)
            if key not in found or run.annulled:
                found[key] = run
        return [run for run in found.values() if not run.annulled]

    def warnings(self) -> list[Message]:
        lost = msg("{folder} is left out: {cause}")
        found = [lost.given(folder=self.root / each.folder, cause=each.cause) for each in self.damaged]
        slow = msg("The index cannot be written in {folder}, so each search reads the runs anew", folder=self.root)
        return found if self.indexed else [*found, slow]


def open_archive(root: Path, rebuild: bool = False) -> Archive:
    """Look at every run folder under `root`, at any depth, and read those that the index does not know as they are."""
    if not root.is_dir():
        raise BadValueError(msg("{path} is not a folder; name the one that holds the runs", path=root))
    archive = Archive(root)
    walk = _Walk(archive, {} if rebuild else index.load(root))
    walk.through_all()
    if rebuild or walk.kept != walk.known:
        archive.indexed = index.save(root, walk.kept)
    archive.runs.sort(key=lambda run: (run.time.timestamp(), run.folder))
    archive.damaged.sort(key=lambda each: each.folder)
    return archive


class _Walk:
    """Fills the archive. `known` is the index as it was, and `kept` as it should be."""

    def __init__(self, archive: Archive, known: index.Entries) -> None:
        self.archive, self.known, self.kept = archive, known, index.Entries()
        self._settled_ns = time.time_ns() - _SETTLED_NS
        self._trees = [archive.root.resolve()]
        self._pending = [(".", str(self._trees[0]))]

    def through_all(self) -> None:
        while self._pending:
            folder, path = self._pending.pop()
            try:
                # Taken before the reading, so that a change made meanwhile shows next time.
                stamp, entry = _stamp(path), self.known.get(folder)
                if entry and entry[0] == hash(stamp):
                    self.archive.runs.append(entry[1])
                    self.kept[folder] = entry
                else:
                    self._look_into(folder, path, stamp)
            except OSError as error:
                self._lose(folder, msg("cannot read {path}: {cause}", path=path, cause=system_cause(error)))

    def _look_into(self, folder: str, path: str, stamp: tuple[int, ...]) -> None:
        with os.scandir(path) as listing:
            entries = {entry.name: entry for entry in listing}
        is_run, plain = _RESULT in entries or _JOURNAL in entries, folder != "."
        for name, entry in entries.items():
            inner = name if folder == "." else f"{folder}/{name}"
            if entry.is_symlink() and not Path(entry.path).exists():
                self._lose(inner, msg("it is a link that leads nowhere"))
            elif entry.is_dir() and not (is_run and name in _OWN_FOLDERS) and not self._leads_back(entry):
                self._pending.append((inner, entry.path))
                plain = False  # it must be listed each time
        if is_run:
            from poverka.records.archive.reading import read_run

            found = read_run(self.archive.root, folder, _RESULT in entries)
            if isinstance(found, Damaged):
                self.archive.damaged.append(found)
                return
            self.archive.runs.append(found)
            if plain and max(stamp) < self._settled_ns:
                self.kept[folder] = hash(stamp), found
        elif _PROTOCOL in entries:
            self._lose(folder, msg("it has a protocol, but neither journal nor result"))

    def _lose(self, folder: str, cause: Message) -> None:
        self.archive.damaged.append(Damaged(folder, cause))

    def _leads_back(self, entry: os.DirEntry[str]) -> bool:
        """Whether it is a link into a tree that is walked already. If not, its own tree is from now on."""
        if not (entry.is_symlink() or _is_junction(entry)):
            return False
        target = Path(entry.path).resolve()
        if any(target.is_relative_to(tree) for tree in self._trees):
            return True
        self._trees.append(target)
        return False


def _is_junction(entry: os.DirEntry[str]) -> bool:
    """Windows' other kind of link to a folder, which `is_symlink` does not count."""
    return sys.platform == "win32" and entry.stat(follow_symlinks=False).st_reparse_tag != 0


def _stamp(path: str) -> tuple[int, ...]:
    """The times of a folder, and the sizes and times of the files that its line is read from."""
    stamp: tuple[int, ...] = (os.stat(path).st_mtime_ns,)
    try:
        files = [os.stat(f"{path}/{_RESULT}")]
    except FileNotFoundError:
        files = []
    if os.access(other := f"{path}/{_AMENDMENTS if files else _JOURNAL}", os.F_OK):
        files.append(os.stat(other))
    for status in files:
        stamp += status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return stamp
