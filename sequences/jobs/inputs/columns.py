"""Which columns of a table hold the values that a job asks for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from poverka.metrology import bands
from poverka.metrology.text import BadValueError, Doubt, Message, msg
from poverka.sequences.jobs.inputs import titles
from poverka.sequences.jobs.inputs.cells import is_key, is_value
from poverka.sequences.jobs.inputs.layout import Column, Layout

# A number however spoilt: with a decimal mark, after a sign or one word, a spreadsheet's error, or a mark for “none”.
_NUMBER_LIKE = re.compile(r"\w[.,]\d|^[\W_]*\d|^\w+\.? \d+( ?\S{1,3})?$|^#|^[-–—?]+$|^[нn]/[дa]$", re.IGNORECASE)
_NOTHING = re.compile(r"[-–—]*")
_APPROVAL = re.compile(r"да|год\w+|соотв\w*\.?|yes|ok|pass(ed)?", re.IGNORECASE)


@dataclass(frozen=True)
class _Wanted:
    """The kinds of value that a fitting title speaks of, those that it must not, and those that might serve too."""

    kinds: set[str]
    never: set[str]
    rivals: set[str]

    def fits(self, title: str) -> bool:
        found = titles.kinds_of(title)
        return self.kinds <= found and not self.never & found

    def is_foreign(self, title: str) -> bool:
        """Whether the title plainly names something else."""
        found = titles.kinds_of(title)
        if self.fits(title) or not found:
            return False
        return bool(self.never & found) or not self.rivals & found


_FACTOR = _Wanted({"factor"}, never={"error", "tolerance", "vswr", "reflection"}, rivals={"correction"})
_VSWR = _Wanted({"vswr"}, never={"error"}, rivals={"tolerance"})
_WANTED = {
    "factor": _FACTOR,
    "previous_factor": _FACTOR,
    "vswr": _VSWR,
    "port_vswr": _VSWR,
    "vswr_limit": _VSWR,
    "correction": _Wanted({"correction"}, never={"error", "tolerance"}, rivals=set()),
    "tolerance": _Wanted({"tolerance"}, never={"vswr"}, rivals={"error"}),
    "error": _Wanted({"error"}, never={"vswr", "reflection"}, rivals={"tolerance"}),
    "uncertainty": _Wanted({"error"}, never={"vswr", "reflection"}, rivals={"tolerance"}),
    "vswr_error": _Wanted({"error", "vswr"}, never=set(), rivals={"error", "tolerance"}),
    "isolation_limit": _Wanted({"isolation"}, never={"error"}, rivals={"tolerance", "loss"}),
}


class Values(NamedTuple):
    """A column of values. Where the titles are a second key, `point` is this one's, and `title` is without it."""

    column: Column
    title: str
    point: str = ""
    axis: str | None = None


def candidates(layout: Layout) -> list[Column]:
    """Every column that may hold values, whether or not its cells can be read."""
    others = [column for column in layout.columns if not column.axis and not titles.is_serial(column.title)]
    if not others:
        raise BadValueError(msg("it has keys, and no column of values"))
    return [column for column in others if _may_hold_values(column, layout, column is others[0])] or others


def _may_hold_values(column: Column, layout: Layout, is_first: bool) -> bool:
    if titles.is_remark(column.parts[-1]):
        return False
    if titles.units_in(column.title) or is_key(column.parts[-1]):
        return True
    if titles.kinds_of(column.title):
        return not _APPROVAL.fullmatch(next(_texts(column, layout), ""))
    is_empty = True
    for text in filter(None, _texts(column, layout)):
        if is_value(text) or _NUMBER_LIKE.search(text):
            return True
        is_empty = False
    return is_empty and is_first


def _texts(column: Column, layout: Layout) -> Iterator[str]:
    """Its cells, apart from those of notes."""
    keys = layout.keys
    return (column.text(cells) for _, cells in layout.rows if any(is_key(key.text(cells)) for key in keys))


def choose(layout: Layout, named: object, job_key: str, warnings: list[Message]) -> list[Values]:
    """One column, or several whose titles are themselves frequencies, settings or ranges.

    `named` is the job's `column`, if it gives one. Otherwise the titles may decide, with a warning.
    """
    possible = candidates(layout)
    if named is None:
        found = possible
    else:
        found = _named(layout, str(named))
    chosen = _as_one_quantity(found, layout)
    wanted = _WANTED.get(job_key) if named is None else None
    if wanted and not chosen:
        chosen = _by_title(found, layout, wanted)
        if chosen:
            text = msg("the column “{title}” was chosen by its title; name the `column` to be sure")
            warnings.append(text.given(title=chosen[0].title or chosen[0].column.title))
    if not chosen:
        allowed = tuple(column.title for column in possible)
        raise BadValueError(msg("name the `column` of values, one of: {allowed}", allowed=allowed))
    if wanted and wanted.is_foreign(chosen[0].title):
        text = msg("the column “{title}” does not look like `{key}`; if it is, name it in `column`")
        warnings.append(Doubt.of(text.given(title=chosen[0].title, key=job_key)))
    is_frequency_band = chosen[0].axis == "Hz" and bands.is_band(chosen[0].point)
    if len(chosen) == 1 and chosen[0].point and not is_frequency_band:
        return [_everywhere(chosen[0], named is None, warnings)]
    return chosen


def _by_title(found: list[Column], layout: Layout, wanted: _Wanted) -> list[Values]:
    """The column that is left when those of other quantities are set aside. Whether it can be read does not count."""
    unfilled = [column for column in found if all(map(_NOTHING.fullmatch, _texts(column, layout)))]
    foreign = [column for column in found if wanted.is_foreign(column.title)]
    rivals = [column for column in found if column not in foreign]
    if all(column in unfilled for column in foreign) and (only := _as_one_quantity(rivals, layout)):
        return only
    rivals = [column for column in rivals if column not in unfilled or titles.kinds_of(column.title)]
    if all(wanted.fits(column.title) for column in rivals):
        return _as_one_quantity(rivals, layout)
    return []


def _everywhere(values: Values, warn: bool, warnings: list[Message]) -> Values:
    """One column at one point is no second key. In “Factor at 1 mW” the point is just a condition."""
    if warn and values.axis == "Hz":
        text = msg("the values for {point} are taken for every frequency")
        warnings.append(text.given(point=values.point))
    if bands.is_band(values.column.parts[-1]):
        return values
    if is_key(values.column.parts[-1]):
        return Values(values.column, values.title, axis=values.axis)
    return Values(values.column, values.column.title)


def _named(layout: Layout, name: str) -> list[Column]:
    """By the whole title, else by one row of it, else by its beginning."""
    name = " ".join(name.casefold().split())
    columns = [column for column in layout.columns if not column.axis]
    whole = [column for column in columns if column.title.casefold() == name]
    part = [column for column in columns if name in map(str.casefold, column.parts)]
    begun = [column for column in columns if any(t.casefold().startswith(name) for t in (column.title, *column.parts))]
    return whole or part or begun


def _as_one_quantity(columns: list[Column], layout: Layout) -> list[Values]:
    """Empty unless they are one column, or differ only in the point of a second key."""
    free = tuple(axis for axis in titles.AXES if all(key.axis != axis for key in layout.keys))
    found = [_with_point(column, free) for column in columns]
    if len(found) == 1:
        return found
    alike = len({(values.title.casefold(), values.axis) for values in found}) == 1
    if alike and all(values.point for values in found):
        return found
    return []


def _with_point(column: Column, axes: tuple[str, ...]) -> Values:
    for part in filter(is_key, reversed(column.parts)):
        rest = ", ".join(other for other in column.parts if other != part)
        point = _point_under(rest, part, axes)
        if axis := bands.axis_of(point, axes):
            return Values(column, rest, point, axis)
    if found := titles.point_in(column.title, axes):
        point, rest = found
        return Values(column, rest, point, bands.axis_of(point, axes))
    return Values(column, column.title)


def _point_under(heading: str, part: str, axes: tuple[str, ...]) -> str:
    """“8” under «Поправка, дБ, на частотах до, ГГц» is «до 8 ГГц»."""
    if not bands.is_band(part) and (word := re.search(r"\b(до|up to|от|from|свыше|above)\W*(\w+\W*)?$", heading)):
        is_last = not word[2] or titles.base_of_unit(word[2])
        part = f"{word[1]} {part}" if is_last else part
    if bands.axis_of(part, titles.AXES):
        return part
    named = titles.units_in(heading)
    speaks_of = {"Hz": ".", "W": r"(?i)предел\w* измер|мощност|range", "dB": r"(?i)отметк|ступен|setting"}
    axis = next((axis for axis in speaks_of if axis in axes and axis in named), None)
    if not axis or not re.search(speaks_of[axis], heading) or titles.has_multiplier(heading.rpartition(",")[2]):
        return part
    unit = named[axis][-1]
    if bands.is_band(part):
        return bands.with_unit(part, unit)
    return f"{part} {unit}"
