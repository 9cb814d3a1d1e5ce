"""From the rows of a table to the keys and values of a job, cell by cell."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from poverka.metrology import bands, units
from poverka.metrology.text import BadValueError, Message, msg
from poverka.sequences.jobs.inputs import titles
from poverka.sequences.jobs.inputs.cells import Row, Sheet, begins_as_number, is_bare, is_value
from poverka.sequences.jobs.inputs.columns import Values
from poverka.sequences.jobs.inputs.layout import Column, Layout
from poverka.sequences.jobs.inputs.titles import Scale

_NUMBER = re.compile(r"(?<![\d.,])\d+(?:([.,])\d+)?")
_GROUPED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}([.,])\d{3}(?![\deE]|[.,]\d)")
_GROUPED_END = re.compile(r"[.,]\d{3}(?!\d)")
_OPEN_EDGE = re.compile(r"[-–—∞]*")
_TOTAL = re.compile(r"(итого|всего|сумма|среднее|total|sum|mean|average):?", re.IGNORECASE)


class _Doubtful(NamedTuple):
    """The marks that in 1,000 or 1.000 may part thousands."""

    in_keys: set[str]
    in_values: set[str]


def placed(sheet: Sheet, line: int, cause: Message) -> Message:
    """The cause with its line, which for a table on its side is a column of the file."""
    if sheet.turned:
        place = msg("column {line}: {cause}")
    else:
        place = msg("line {line}: {cause}")
    return place.given(line=line, cause=cause)


@dataclass
class RowReader:
    """Turns the rows into the keys and values of a job."""

    layout: Layout
    values: list[Values]
    scale: Scale
    rows: list[Row]

    def __post_init__(self) -> None:
        keys, points = self.layout.keys, [each.point for each in self.values]
        used = [*keys, *(each.column for each in self.values)]
        texts = [column.text(cells) for _, cells in self.rows for column in used]
        self.doubtful = _doubtful_marks(self.layout.sheet, texts + points)
        self.key_scales = {key.position: _key_scale(key, keys) for key in keys}
        self.axes = [
            sorted((key for key in keys if key.axis == axis), key=lambda key: key.edge == "to")
            for axis in dict.fromkeys(key.axis for key in keys)
        ]

    def table(self, warnings: list[Message]) -> dict[str, Any]:
        """Raises BadValueError, with its line, at the first cell that cannot be read."""
        table: dict[str, Any] = {}
        for each in self.values:
            _check_marks(each.point, self.doubtful.in_keys)
        for line, cells in self._filled_down(warnings):
            try:
                self._check_shape(line, cells)
                path = [self._key(group, line, cells) for group in self.axes]
                for each in self.values:
                    _put(table, [*path, each.point] if each.point else path, self._value(each.column, cells))
            except BadValueError as error:
                raise BadValueError(placed(self.layout.sheet, line, error.message)) from None
        return table

    def _filled_down(self, warnings: list[Message]) -> list[Row]:
        """Of two keys, the first is often written once for a run of rows. So are merged cells, in a CSV file."""
        if len(self.axes) < 2 or len(self.axes[0]) > 1:
            return self.rows
        (key,), filled, above = self.axes[0], [], ""
        for line, cells in self.rows:
            above = key.text(cells) or above
            filled.append((line, [above if place == key.position else cell for place, cell in enumerate(cells)]))
        if filled != self.rows:
            warnings.append(msg("an empty cell under “{title}” was taken to repeat the one before", title=key.title))
        return filled

    def _check_shape(self, line: int, cells: list[str]) -> None:
        titled = self.layout.columns
        if line == self.rows[0][0] and list(filter(None, cells)) == [str(n + 1) for n in range(len(titled))]:
            raise BadValueError(msg("if this row only numbers the columns, delete it; if not, write 1.0 for 1"))
        if any(_TOTAL.fullmatch(cell) for cell in cells[: self.layout.keys[0].position]):
            raise BadValueError(msg("a row of totals is no part of the table; delete it, or begin it with #"))
        beyond = next(filter(None, cells[titled[-1].position + 1 :]), None)
        if beyond and self.layout.sheet.delimiter == ",":
            raise BadValueError(msg("it has more cells than the header; is a comma both decimal and separator?"))
        if beyond:
            raise BadValueError(msg("“{text}” has no title above it; give its column one", text=beyond))

    def _key(self, group: list[Column], line: int, cells: list[str]) -> str:
        """One column gives a point or a sub-band, and two give the edges of a sub-band."""
        if len(group) == 2:
            open_ended = {self.rows[0][0]: group[0], self.rows[-1][0]: group[1]}.get(line)
            group = [key for key in group if key is not open_ended or not _OPEN_EDGE.fullmatch(key.text(cells))]
        text = " ".join(self._key_cell(key, cells) for key in group)
        axis = group[0].axis or ""
        if bands.is_band(text):
            bands.parse_band(text, axis)
        else:
            units.parse(text, axis)
        return text

    def _key_cell(self, key: Column, cells: list[str]) -> str:
        text, scale = _filled(key, cells), self.key_scales[key.position]
        _check_marks(text, self.doubtful.in_keys)
        if key.edge:
            text = _as_edge(text, key)
        if not bands.is_band(text):
            return _scaled(text, scale, key)
        if scale.multiplier != 1:
            text = _NUMBER.sub(lambda number: _times(number[0], scale.multiplier), text)
        return bands.with_unit(text, scale.unit)

    def _value(self, column: Column, cells: list[str]) -> str:
        text = _filled(column, cells)
        _check_marks(text, self.doubtful.in_values)
        if not is_value(text):
            raise BadValueError(msg("“{text}” under “{title}” is not a number", text=text, title=column.title))
        if is_bare(text):
            number = text
        else:
            number = units.qualified(text).text
        return text.replace(number, _scaled(number, self.scale, column))


def _key_scale(key: Column, keys: list[Column]) -> Scale:
    """In “From; To, GHz” the unit serves both."""
    scales = [titles.scale_of(other.title, other.axis) for other in (key, *keys) if other.axis == key.axis]
    return next((scale for scale in scales if scale.unit), scales[0])


def _as_edge(text: str, key: Column) -> str:
    """The cell with the words of its title: 2 under «Свыше» is «свыше 2»."""
    if bands.is_band(text) or not begins_as_number(text):
        return text
    if key.edge == "to":
        if re.search(r"(?i)не вкл|искл|excl", key.title):
            words = ("below", "менее")
        else:
            words = ("up to", "до")
    elif re.search(r"(?i)\b(св|свыше|above|over)\b", key.title):
        words = ("above", "св.")
    elif re.search(r"(?i)(?<!не )\b(вкл|incl)", key.title):
        words = ("at least", "не менее")
    else:
        words = ("from", "от")
    english, russian = words
    return f"{english if key.title.isascii() else russian} {text}"


def _filled(column: Column, cells: list[str]) -> str:
    if text := column.text(cells):
        return text
    raise BadValueError(msg("the cell under “{title}” is empty", title=column.title))


def _scaled(text: str, scale: Scale, column: Column) -> str:
    """A cell's own unit stands, whatever the title says."""
    if scale.multiplier != 1 and not is_bare(text):
        cause = msg("“{text}” must be a plain number, since “{title}” has a multiplier", text=text, title=column.title)
        raise BadValueError(cause)
    if scale.multiplier != 1:
        text = _times(text, scale.multiplier)
    if is_bare(text):
        return f"{text} {scale.unit}".strip()
    return text


def _times(number: str, multiplier: Decimal) -> str:
    return f"{(Decimal(repr(units.parse(number, ''))) * multiplier).normalize():f}"


def _doubtful_marks(sheet: Sheet, texts: list[str]) -> _Doubtful:
    """By what the other numbers show, or else the delimiter. A value such as 1.012 is common; such a key is not."""
    decimal = {mark for text in texts for mark in re.findall(r"(?<![^\W\d]|\.)[.,](?=\d)", _GROUPED.sub("", text))}
    marks = set()
    if "." in decimal or (sheet.delimiter == "," and "," not in decimal):
        marks.add(",")
    if sheet.delimiter and "," in decimal:
        marks.add(".")
    vouched = decimal | {";": {","}, ",": {"."}, None: {"."}}.get(sheet.delimiter, set())
    return _Doubtful(in_keys=marks | ({".", ","} - vouched), in_values=marks)


def _check_marks(text: str, doubtful: set[str]) -> None:
    if not _GROUPED_END.search(text):
        return
    numbers = re.sub(r"(?<=[^\W\d])\.|\.{2,}", " ", text)  # the dots of «св.» and “1...2” are no marks
    if doubtful.intersection(_GROUPED.findall(numbers)):
        raise BadValueError(
            msg("“{text}” may have a decimal mark or one for thousands; drop the mark, or add a zero", text=text)
        )


def _put(table: dict[str, Any], path: list[str], value: str) -> None:
    for key in path[:-1]:
        table = table.setdefault(key, {})
    if table.setdefault(path[-1], value) != value:
        raise BadValueError(msg("the same value is given twice"))
