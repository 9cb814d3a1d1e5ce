"""Numbers of documents: patterns, and the register that gives no number twice."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple

from poverka.metrology.text import BadValueError, Message, PoverkaError, msg, system_cause

# The name is ours, so a run folder from elsewhere cannot have a line added to a file of its choice.
REGISTER = "poverka-numbers.txt"
_COUNTER = re.compile(r"{n(?::0?([1-9]))?}")
_DATES = {"{year}": "%Y", "{yy}": "%y", "{month}": "%m", "{day}": "%d"}
_WAIT_S = 20


def is_pattern(number: str) -> bool:
    """Whether it has a counter in it, and is not a number as it stands."""
    return bool(_COUNTER.search(number))


def checked(number: str) -> str:
    """A misspelt field would give every run the same number, so braces may hold nothing else."""
    rest, counters = _COUNTER.subn("", number)
    if counters:
        rest = _dated(rest, date(2000, 1, 1))
    if counters > 1 or re.search("[{}]", rest):
        fields = ("{n}", "{n:4}", *_DATES)
        raise BadValueError(msg("a pattern has one counter, and in braces only: {allowed}", allowed=fields))
    if not number.isprintable():
        raise BadValueError(msg("a number must be one line of text"))
    return number


def _dated(pattern: str, day: date) -> str:
    for field, code in _DATES.items():
        pattern = pattern.replace(field, day.strftime(code))
    return pattern


class _Entry(NamedTuple):
    """A line of the register. `series` is the pattern that gave the number, or for a typed one the document's kind.

    A line that a person or the first release wrote has no series, and may have nothing but its number.
    """

    number: str
    run: str = ""
    day: str = ""
    series: str = ""


class _Series(NamedTuple):
    """A pattern on one day. Its width is no part of its name, so a wider counter goes on from the narrower."""

    before: str
    width: int
    after: str

    @classmethod
    def of(cls, pattern: str, day: date) -> "_Series":
        before, width, after = _COUNTER.split(_dated(pattern, day))
        return cls(before, int(width or 1), after)

    @property
    def name(self) -> str:
        return f"{self.before}{{n}}{self.after}"

    def number(self, count: int) -> str:
        return f"{self.before}{count:0{self.width}}{self.after}"

    def count_in(self, number: str) -> int | None:
        found = re.fullmatch(f"{re.escape(self.before)}([0-9]{{1,18}}){re.escape(self.after)}", number)
        return int(found[1]) if found else None


def take(
    folder: Path,
    wanted: str,
    day: date,
    run: str,
    warnings: list[Message],
    kind: str = "protocol",
    patterns: Sequence[str] = (),
) -> str:
    """The run's number by this pattern: the one that it has already, or else the next of the pattern's own count.

    A number that is no pattern is only entered. It moves the count of its own `kind` of document, and no other.
    `patterns` are all those of the lab, by which a line with no series is told apart.
    """
    with _register(folder, warnings) as (path, entries):
        if is_pattern(wanted):
            series = _Series.of(wanted, day)
            own = [entry for entry in entries if _counts(entry, series, kind, patterns, day)]
            held = next((entry.number for entry in own if entry.run == run), None)
            fresh = _Entry(held or _next_free(series, own, entries), run, str(day), series.name)
        else:
            fresh = _Entry(wanted, run, str(day), kind)
        owners = {entry.run for entry in entries if entry.number == fresh.number}
        if run not in owners:
            if owners:
                text = msg("{path} shows that another run has No. {number} too", path=path, number=fresh.number)
                warnings.append(text)
            _append(path, "\t".join(fresh))
    return fresh.number


def _counts(entry: _Entry, series: _Series, kind: str, patterns: Sequence[str], today: date) -> bool:
    """Whether this line is of that series."""
    if series.count_in(entry.number) is None:
        return False
    if entry.series:
        return entry.series in (series.name, kind)
    # 260001 has the shape of {n}, and is more exactly one of {yy}{n:4}.
    try:
        day = date.fromisoformat(entry.day)
    except ValueError:
        day = today
    for other in (_Series.of(pattern, day) for pattern in patterns if is_pattern(pattern)):
        count = other.count_in(entry.number)
        if count is not None and other.number(count) == entry.number and len(other.name) > len(series.name):
            return False
    return True


def _next_free(series: _Series, own: list[_Entry], entries: list[_Entry]) -> str:
    """One that another series has come to first is passed over."""
    used = {entry.number for entry in entries}
    count = max((series.count_in(entry.number) or 0 for entry in own), default=0) + 1
    while series.number(count) in used:
        count += 1
    return series.number(count)


@contextmanager
def _register(folder: Path, warnings: list[Message]) -> Iterator[tuple[Path, list[_Entry]]]:
    """Holds the register's lock. Gives its path, and its lines."""
    from filelock import FileLock, Timeout

    path = Path(os.path.realpath(folder)) / REGISTER  # a type names its lab's folder as "types/.."
    try:
        folder.stat()  # the lock would make a missing folder, and the count would begin anew
        with FileLock(folder / f"{REGISTER}.lock", timeout=_WAIT_S, mode=0o666):
            if not path.exists():
                warnings.append(msg("A new register of numbers was begun: {path}", path=path))
            if path.exists():
                text = path.read_text("utf-8-sig")
            else:
                text = ""
            if "\0" in text:
                raise UnicodeError
            rows = (line.split("\t")[:4] for line in text.splitlines())
            yield path, [_Entry(*map(str.strip, row)) for row in rows]
    except Timeout as error:
        raise PoverkaError(msg("{path} is held by another program", path=path)) from error
    except UnicodeError as error:
        raise PoverkaError(msg("{path} is damaged, or is not saved as UTF-8", path=path)) from error
    except OSError as error:
        raise PoverkaError(msg("cannot write to {path}: {cause}", path=path, cause=system_cause(error))) from error


def _append(path: Path, line: str) -> None:
    with path.open("a+b") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
        torn = file.read() not in (b"", b"\n")
        file.write(("\n" * torn + line + "\n").encode())
        file.flush()
        os.fsync(file.fileno())
