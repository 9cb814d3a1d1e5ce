"""A job's values as rows of text that a person can edit, and back.

The only tables that can come back are those over quantities or ports, so no row can name a file, a run or an address.
"""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any, Literal

from poverka.metrology.bands import axis_of
from poverka.metrology.text import BadValueError, Language, msg
from poverka.panel.process.messages import Changes
from poverka.records.languages import CODES, language
from poverka.sequences.jobs.problems import Key

Kind = Literal["text", "value", "list", "pair", "table", "choice", "many", "files", "file"]
Rows = list[tuple[str, str]]  # where a value holds, if not everywhere, and the value
PARTS = {
    "fixed": msg("constant part"),
    "per_db": msg("for each dB"),
    "per_vswr": msg("× VSWR"),
    "per_ratio": msg("× (range/reading − 1)"),
}
_FLAGS = {"true": True, "false": False}


def rows_of(value: Any, kind: Kind, reader: Language) -> Rows:
    """A value of a job, as a field shows it."""
    if isinstance(value, dict):
        return [("; ".join(path), _text(leaf, reader)) for path, leaf in _leaves(value, (), reader)]
    if kind in ("pair", "many") and isinstance(value, list):
        return [("", _text(item, reader)) for item in value]
    if value is None:
        return []
    return [("", _text(value, reader))]


def _leaves(value: Any, path: tuple[str, ...], reader: Language) -> Iterator[tuple[tuple[str, ...], Any]]:
    if not isinstance(value, dict):
        yield path, value
        return
    for key, item in value.items():
        yield from _leaves(item, (*path, reader.say(PARTS.get(key, key))), reader)


def _text(value: Any, reader: Language) -> str:
    if isinstance(value, list):
        return "; ".join(_text(item, reader) for item in value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return reader.number(value, 15)
    if isinstance(value, date):
        return reader.say(value)
    return str(value).strip()


def tidy(rows: Rows) -> Rows:
    """Without blank rows, or spaces round a text."""
    return [(where.strip(), text.strip()) for where, text in rows if where.strip() or text.strip()]


def value_of(rows: Rows, kind: Kind) -> Any:
    """None for a field that is left empty."""
    if not rows:
        return None
    if kind in ("pair", "many"):
        return [_scalar(text) for _, text in rows]
    if kind == "table" and (len(rows) > 1 or rows[0][0]):
        return _table(rows)
    text = rows[0][1]
    if kind == "text":
        return text
    if kind == "list":
        return _list(text)
    return _scalar(text)


def _scalar(text: str) -> Any:
    if re.fullmatch(r"[0-9]{1,9}", text):
        return int(text)
    return _FLAGS.get(text, text)


def _list(text: str) -> list[Any]:
    return [_scalar(item.strip()) for item in text.split(";") if item.strip()]


def _table(rows: Rows) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for where, text in rows:
        *path, last = (_key(step.strip()) for step in where.split(";", 3))
        inner = table
        for step in path:
            if isinstance(inner, dict):
                inner = inner.setdefault(step, {})
        if not isinstance(inner, dict) or last in inner:
            raise BadValueError(msg("the same value is given twice")).within(where)
        inner[last] = _list(text) if ";" in text else text
    return table


def _key(text: str) -> str:
    for key, name in PARTS.items():
        if text.casefold() in (key, *(language(code).say(name).casefold() for code in CODES)):
            return key
    if axis_of(text, ("Hz", "dB", "W")) is None and not re.fullmatch(r"[0-9]+ ?[-–—→>]+ ?[0-9]+", text):
        raise BadValueError(msg("each row starts with a frequency, a setting or a range, not “{text}”", text=text))
    return text


def found(raw: Any, key: Key) -> Any:
    """The value at this key, or None."""
    for step in key:
        try:
            raw = raw[step]
        except (LookupError, TypeError):
            return None
    return raw


def apply(raw: dict[str, Any], changes: Changes) -> None:
    """Put each value at its key. None takes a key away."""
    for key, value in changes:
        *path, last = key
        if value is None:
            if isinstance(holder := found(raw, tuple(path)), dict):
                holder.pop(last, None)
            continue
        table: Any = raw
        for step, following in zip(path, key[1:], strict=True):
            wanted = list if isinstance(following, int) else dict
            if isinstance(step, int):
                table.extend({} for _ in range(step + 1 - len(table)))
            elif not isinstance(table.get(step), wanted):
                table[step] = wanted()
            table = table[step]
        table[last] = value
