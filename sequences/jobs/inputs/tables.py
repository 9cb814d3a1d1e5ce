"""Passport tables from CSV and xlsx files, as people save them."""

import re
from dataclasses import replace
from typing import Any

from poverka.metrology import units
from poverka.metrology.text import BadValueError, Doubt, Message, msg
from poverka.sequences.jobs.inputs import columns, titles
from poverka.sequences.jobs.inputs.cells import Row, Sheet, begins_as_number, is_bare, is_key, is_value, read_sheets
from poverka.sequences.jobs.inputs.columns import Values
from poverka.sequences.jobs.inputs.layout import Column, Layout, find_table, turned
from poverka.sequences.jobs.inputs.rows import RowReader, placed
from poverka.sequences.jobs.inputs.titles import Scale

RATIO = "ratio"  # the `unit` of numbers that have none


class FileTable(dict[str, Any]):
    """A table as a job would give it. `reading` tells a person what was taken from the file."""

    reading: Message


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
    table = FileTable(RowReader(layout, values, scale, rows).table(guesses))
    table.reading = _reading(layout, values, scale, table, len(rows))
    for guess in guesses:
        warning = msg("{place}: {cause}", place=name, cause=guess)
        warnings.append(Doubt.of(warning) if isinstance(guess, Doubt) else warning)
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
        if earlier and [*earlier, key.edge] not in (["from", "to"], ["to", "from"]):
            raise BadValueError(msg("“{title}” stands twice; join the parts into one table", title=key.title))


def _without_notes(layout: Layout, values: list[Values], warnings: list[Message]) -> tuple[list[Row], list[Row]]:
    """The rows of the table, and the notes and signatures under it. Text between two rows of numbers ends nothing."""
    rows, end = layout.rows, len(layout.rows)
    while end > 1 and _is_note(layout, values, rows[end - 1], rows[end - 2]):
        end -= 1
    if notes := rows[end:]:
        line, cells = notes[0]
        text = msg("the table ends before “{text}”, and the rest is taken for notes")
        warnings.append(placed(layout.sheet, line, text.given(text=" ".join(filter(None, cells))[:60])))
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
                raise BadValueError(placed(layout.sheet, line, cause))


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
    if lent_its_unit and len(titles.units_in(values.title).get(values.axis or "", ())) == 1:
        return values.axis
    return None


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
