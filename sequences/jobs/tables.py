"""Passport tables from CSV and xlsx files, as people save them."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from poverka.metrology import bands, units
from poverka.metrology.text import BadValueError, Doubt, Message, msg
from poverka.sequences.jobs import columns, titles
from poverka.sequences.jobs.cells import Row, Sheet, begins_as_number, is_bare, is_key, is_value, read_sheets
from poverka.sequences.jobs.columns import Values
from poverka.sequences.jobs.layout import Column, Layout, find_table, turned
from poverka.sequences.jobs.titles import Scale

RATIO = "ratio"  # the `unit` of numbers that have none
_NUMBER = re.compile(r"(?<![\d.,])\d+(?:([.,])\d+)?")
_GROUPED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}([.,])\d{3}(?![\deE]|[.,]\d)")
_GROUPED_END = re.compile(r"[.,]\d{3}(?!\d)")
_OPEN_EDGE = re.compile(r"[-–—∞]*")


class FileTable(dict[str, Any]):
    """A table as a job would give it. `reading` tells a person what was taken from the file."""

    reading: Message


class _Doubtful(NamedTuple):
    """The marks that in 1,000 or 1.000 may part thousands."""

    in_keys: set[str]
    in_values: set[str]


def read_table(
    content: bytes, name: str, options: dict[str, Any], warnings: list[Message], job_key: str = ""
) -> FileTable:
    """Read the table that a job gives for `job_key`. `options` may name the `sheet`, the `column` and its `unit`.

    Each guess goes into `warnings`. Raises BadValueError, with the place, for whatever cannot be read.
    """
    layout = _only_table(read_sheets(content, name, warnings), options.get("sheet"))
    _check_keys(layout.keys)
    guesses: list[Message] = []
    values = columns.choose(layout, options.get("column"), job_key, guesses)
    rows, notes = _without_notes(layout, values, guesses)
    _check_untitled(layout, rows, named="column" in options)
    scale = _scale(layout, values, notes, str(options.get("unit", "")), guesses)
    table = FileTable(_Reader(layout, values, scale, rows).table(guesses))
    table.reading = _reading(layout, values, scale, table, len(rows))
    for guess in guesses:
        placed = msg("{place}: {cause}", place=name, cause=guess)
        warnings.append(Doubt.of(placed) if isinstance(guess, Doubt) else placed)
    return table


def leaves(value: Any) -> list[Any]:
    """The values of a table as a job gives it, however deep it is."""
    if isinstance(value, dict):
        return [leaf for item in value.values() for leaf in leaves(item)]
    return [value]


def _only_table(sheets: list[Sheet], name: object) -> Layout:
    """A sheet with no table on it, such as one of notes, is no rival."""
    named = [sheet for sheet in sheets if name is None or sheet.title.casefold() == str(name).casefold()]
    found = [table for sheet in named if (table := find_table(sheet) or find_table(turned(sheet)))]
    if len(found) > 1:
        # A cover sheet's “Frequency range; 18 GHz” reads as a table on its side, with one point.
        found = [table for table in found if not table.sheet.turned or len(table.rows) > 1] or found
    if len(found) > 1 or not named:
        raise BadValueError(msg("name the `sheet`, one of: {allowed}", allowed=tuple(s.title for s in sheets)))
    if not found:
        raise BadValueError(msg("no header was found: a row such as “Frequency, GHz; Factor”, with numbers below it"))
    return found[0]


def _check_keys(keys: list[Column]) -> None:
    if not keys:
        raise BadValueError(msg("no header was found: a row such as “Frequency, GHz; Factor”, with numbers below it"))
    for index, key in enumerate(keys):
        earlier = [other.edge for other in keys[:index] if other.axis == key.axis]
        if earlier and (earlier, key.edge) != (["from"], "to"):
            raise BadValueError(msg("“{title}” stands twice; join the parts into one table", title=key.title))


def _placed(sheet: Sheet, line: int, cause: Message) -> Message:
    place = msg("column {line}: {cause}") if sheet.turned else msg("line {line}: {cause}")
    return place.given(line=line, cause=cause)


def _without_notes(layout: Layout, values: list[Values], warnings: list[Message]) -> tuple[list[Row], list[Row]]:
    """The rows of the table, and the notes and signatures under it. Text between two rows of numbers ends nothing."""
    rows, end = layout.rows, len(layout.rows)
    while end > 1 and _is_note(layout, values, rows[end - 1], rows[end - 2]):
        end -= 1
    if notes := rows[end:]:
        line, cells = notes[0]
        text = msg("the table ends before “{text}”, and the rest is taken for notes")
        warnings.append(_placed(layout.sheet, line, text.given(text=" ".join(filter(None, cells))[:60])))
    return rows[:end], notes


def _is_note(layout: Layout, values: list[Values], row: Row, before: Row) -> bool:
    line, cells = row
    keys = [key.text(cells) for key in layout.keys]
    texts = [each.column.text(cells) for each in values]
    if any(map(is_key, keys)) or any(text.startswith("#") for text in keys + texts):
        return False
    if not any(map(is_value, texts)):
        return not (any(map(begins_as_number, keys)) and any(map(begins_as_number, texts)))
    # “Temperature; 21” is a note only if it stands apart from the table.
    stands_apart = line > before[0] + 1 or not any(is_key(key.text(before[1])) for key in layout.keys)
    return stands_apart and keys[0][:1].isalpha() and not re.search(r"\d", keys[0])


def _check_untitled(layout: Layout, rows: list[Row], named: bool) -> None:
    """Numbers with no title may be the values that were meant, or the upper edges of sub-bands."""
    titled = {column.position for column in layout.columns}
    after_keys = {key.position + 1 for key in layout.keys}
    for position in range(layout.keys[0].position, max(titled)):
        if position in titled or (named and position not in after_keys):
            continue
        for line, cells in rows:
            if position < len(cells) and is_value(cells[position]):
                cause = msg("“{text}” has no title above it; give its column one", text=cells[position])
                raise BadValueError(_placed(layout.sheet, line, cause))


def _scale(layout: Layout, values: list[Values], notes: list[Row], given: str, warnings: list[Message]) -> Scale:
    """The title decides, then the job's `unit`, and then the text round the table."""
    first = values[0]
    scale = titles.scale_of(first.title, apart_from=_axis_named_by_title(first))
    if scale.guessed:
        text = msg("the numbers under “{title}” were multiplied by {multiplier}")
        warnings.append(text.given(title=first.title, multiplier=scale.multiplier))
    if scale.unit and given and titles.base_of_unit(given) != titles.base_of_unit(scale.unit):
        text = msg("the title “{title}” gives the unit, and the job's `unit` is not used")
        warnings.append(Doubt.of(text.given(title=first.title)))
    remarks = _remarks(layout, notes)
    if scale.multiplier == 1 and not given and (remark := next(filter(titles.has_multiplier, remarks), None)):
        text = msg("the multiplier in “{text}” was not applied; put it in the column's title, or give `unit`")
        warnings.append(Doubt.of(text.given(text=remark)))
    if scale.unit or given == RATIO:
        return scale
    return replace(scale, unit=given or _unit_in_remarks(layout, values, remarks, warnings))


def _axis_named_by_title(values: Values) -> str | None:
    """The axis whose unit, in the heading above a second key, is the key's and not the values'."""
    if values.axis == "Hz":
        return "Hz"
    lent_its_unit = values.axis and values.point not in values.column.title
    return values.axis if lent_its_unit and len(titles.units_in(values.title).get(values.axis or "", ())) == 1 else None


def _remarks(layout: Layout, notes: list[Row]) -> list[str]:
    """The captions and notes that are prose, and not a name with its number."""
    rows = [cells for _, cells in (*layout.captions, *notes) if not any(map(is_value, cells))]
    found = [" ".join(filter(None, cells)) for cells in rows]
    if layout.sheet.turned:  # its notes have become titles
        found += [column.title for column in layout.columns if titles.is_remark(column.title)]
    return [text[: titles.LONGEST] for text in found]


def _unit_in_remarks(layout: Layout, values: list[Values], remarks: list[str], warnings: list[Message]) -> str:
    """A standard's table gives its unit in a caption, such as «В децибелах»."""
    named = {base: text for text in remarks for base in titles.units_in(text) if base in ("dB", "%")}
    first = units.qualified(values[0].column.text(layout.rows[0][1])).text
    kinds = titles.kinds_of(values[0].title)
    is_vswr = "vswr" in kinds and "error" not in kinds
    if not named or is_vswr or not is_bare(first):
        return ""
    unit, remark = next(iter(named.items()))
    could_be_others = len(columns.candidates(layout)) > len(values) or any(key.axis == unit for key in layout.keys)
    is_plain = re.match(r"(?i)(в|in) \w+$", remark)
    is_ratio = unit == "%" and not kinds & {"error", "tolerance"} and units.parse(first, "") < 2
    if len(named) > 1 or is_ratio or (could_be_others and not is_plain):
        text = msg("the unit in “{text}” was not applied; put it in the column's title, or give `unit`")
        warnings.append(text.given(text=remark))
        return ""
    warnings.append(msg("the unit {unit} was taken from “{text}”", unit=units.Symbol(unit), text=remark))
    return unit


@dataclass
class _Reader:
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
        self.axes = [list(group) for _, group in groupby(keys, key=lambda key: key.axis)]

    def table(self, warnings: list[Message]) -> dict[str, Any]:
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
                raise BadValueError(_placed(self.layout.sheet, line, error.message)) from None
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
        number = text if is_bare(text) else units.qualified(text).text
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
        words = ("below", "менее") if re.search(r"(?i)не вкл|искл|excl", key.title) else ("up to", "до")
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
    return f"{text} {scale.unit}".strip() if is_bare(text) else text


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


def _reading(layout: Layout, values: list[Values], scale: Scale, table: FileTable, rows: int) -> Message:
    quantities = {units.qualified(leaf).text for leaf in set(leaves(table))}
    bases = sorted({units.base_of(text, ("", *titles.BASES)) or "" for text in quantities})
    names: list[object] = [msg("in {unit}", unit=units.Symbol(base)) if base else msg("no unit") for base in bases]
    if bases == [titles.base_of_unit(scale.unit)] == ["W"]:
        names = [msg("in {unit}", unit=scale.unit)]
    unit: object = tuple(names)
    if scale.multiplier != 1:
        unit = msg("{unit}, times {multiplier}", unit=unit, multiplier=scale.multiplier)
    title = values[0].column.title
    taken = msg("row “{title}” by “{keys}”; {unit}; values: {count}")
    if not layout.sheet.turned:
        taken = msg("column “{title}” by “{keys}”; {unit}; values: {count}")
    if len(values) > 1:
        title = f"{values[0].column.title} … {values[-1].column.parts[-1]}"
    keys = "; ".join(key.title for key in layout.keys)
    taken = taken.given(title=title, keys=keys, unit=unit, count=rows * len(values))
    if layout.sheet.delimiter:
        return taken
    return msg("sheet “{sheet}”, {taken}", sheet=layout.sheet.title, taken=taken)
