"""Where a table lies on a sheet: its header of one row or several, its rows of numbers, and the text round them."""

import re
from dataclasses import dataclass, replace
from itertools import dropwhile, pairwise, zip_longest

from poverka.metrology import bands
from poverka.sequences.jobs.inputs import titles
from poverka.sequences.jobs.inputs.cells import Row, Sheet, begins_as_number, is_key, is_value

_COMMENT = re.compile(r"#(?!$|[\w/]+[!?]$|[NН]/[AД]$|#+$)")  # not a title `#`, nor a spreadsheet's #DIV/0! or #N/A
_NO_UNIT = re.compile(r"[-–—]*|отн\.? ?ед\.?", re.IGNORECASE)
_CONTINUED = re.compile(r"(продолжение|окончание) табл|table.*continued", re.IGNORECASE)
_MOST_TITLE_ROWS = 100


@dataclass(frozen=True)
class Column:
    """`parts` are its titles from the top row of the header down. A key has an `axis`, and may be one `edge` of it."""

    position: int
    parts: tuple[str, ...]
    axis: str | None = None
    edge: str | None = None

    @property
    def title(self) -> str:
        return ", ".join(self.parts)

    def text(self, cells: list[str]) -> str:
        return _at(cells, self.position)


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    captions: list[Row]
    columns: list[Column]
    rows: list[Row]  # all that is under the header, with any notes at the end

    @property
    def keys(self) -> list[Column]:
        return [column for column in self.columns if column.axis]


def find_table(sheet: Sheet) -> Layout | None:
    """Its header is round the last row that names a key before the numbers under that key begin."""
    rows = [row for row in sheet.rows if not _COMMENT.match(row[1][0])]
    naming, keys = 0, list[Column]()
    for index, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        if keys and _begins_body(keys, rows[naming][1], cells):
            return _laid_out(sheet, rows, naming, index, keys[0])
        is_units = keys and titles.base_of_unit(keys[0].text(cells))
        if sum(map(bool, cells)) > 1 and not is_units and (named := _first_key(cells)):
            naming, keys = index, named
    return None


def turned(sheet: Sheet) -> Sheet:
    """A passport often has its frequencies along the top. Such a table begins at the row that names them."""
    if len(sheet.rows) > _MOST_TITLE_ROWS:
        return sheet._replace(rows=[])
    rows = [row for row in sheet.rows if not _COMMENT.match(row[1][0])]
    table = [cells for _, cells in dropwhile(lambda row: not _names_keys_along(row[1]), rows)]
    columns = enumerate(map(list, zip_longest(*table, fillvalue="")), start=1)
    filled = [(place, cells) for place, cells in columns if any(cells)]
    return sheet._replace(rows=filled, turned=True, above=tuple(rows[: len(rows) - len(table)]))


def _names_keys_along(cells: list[str]) -> bool:
    title, *rest = dropwhile(lambda cell: not cell, cells)
    names_key = titles.axis_of(title, leading=True) or titles.is_only_edge(title)
    return bool(names_key) and any(begins_as_number(cell) or is_key(cell) for cell in rest)


def _at(cells: list[str], position: int) -> str:
    return cells[position] if position < len(cells) else ""


def _first_key(cells: list[str]) -> list[Column]:
    """The first key that a row names: one column, or the two of a sub-band's edges."""
    keys = [column for column in _columns([cells]) if column.axis]
    return [key for key in keys[:2] if key is keys[0] or (keys[0].edge, key.edge) == ("from", "to")]


def _begins_body(keys: list[Column], header: list[str], cells: list[str]) -> bool:
    text = keys[0].text(cells)
    keys_along_top = any(map(is_key, header))
    if keys_along_top and bands.axis_of(text, titles.AXES) not in (None, keys[0].axis):
        return False  # “10 dB” under “Frequency; 8; 12” is a title of a table on its side
    if any(is_key(key.text(cells)) for key in keys):
        return True
    return begins_as_number(text) and sum(map(begins_as_number, cells)) > 1


def _laid_out(sheet: Sheet, rows: list[Row], naming: int, first: int, key: Column) -> Layout:
    top, end = naming, naming + 1
    first_rows = (cells for _, cells in rows[first : first + 10] if is_key(key.text(cells)) or cells is rows[first][1])
    body = [next(filter(None, column), "") for column in zip_longest(*first_rows, fillvalue="")]
    while end < first and _continues_header(rows[top:end], rows[end][1], key, body):
        end += 1
    while top > 0 and rows[top - 1][0] + 1 == rows[top][0] and _heads(rows[top - 1][1], rows[top:end], body):
        top -= 1
    header = [cells for _, cells in rows[top:end]]
    below = [row for row in rows[end:] if row[1] not in header and not _CONTINUED.match(row[1][0])]
    columns, below = _with_units_joined(_columns(header), below)
    columns = [_with_axis_of_cells(column, body) for column in columns]
    return Layout(sheet, [*sheet.above, *rows[:top]], columns, below)


def _titles_a_gap(cells: list[str], header: list[Row], body: list[str]) -> bool:
    """Whether the row has a title for a column of the body that has none in these rows."""
    filled = (position for position, cell in enumerate(cells) if cell and _at(body, position))
    return any(not any(_at(row, position) for _, row in header) for position in filled)


def _continues_header(header: list[Row], cells: list[str], key: Column, body: list[str]) -> bool:
    """A row of units or of lesser titles does. A row of numbers that has lost its key does not."""
    text = key.text(cells)
    is_lesser = titles.base_of_unit(text) or titles.edge_of(text) or _NO_UNIT.fullmatch(text)
    if not (is_lesser or text == key.title):
        return False
    numbers = [cell for cell in cells if is_value(cell) or begins_as_number(cell) or cell.startswith(("#", "["))]
    if all(bands.axis_of(cell, ("Hz",)) for cell in numbers):
        return True
    repeats_a_title = any(left and left == right for left, right in pairwise(header[-1][1]))
    return repeats_a_title or _titles_a_gap(cells, header[-1:], body)


def _heads(cells: list[str], header: list[Row], body: list[str]) -> bool:
    """Whether the row just above a header is a part of it, and not a caption."""
    below = header[0][1]
    start = next(position for position, cell in enumerate(below) if cell)
    if not any(cells[: start + 1]):
        return any(map(_names_a_quantity, cells)) or _titles_a_gap(cells, header, body)
    if _at(cells, start) == below[start]:
        return True
    return sum(map(bool, cells)) > 1 and _titles_a_gap(cells, header, body)


def _names_a_quantity(cell: str) -> bool:
    return bool(titles.kinds_of(cell) or titles.axis_of(cell, leading=False) or bands.axis_of(cell, titles.AXES))


def _columns(header: list[list[str]]) -> list[Column]:
    """A title spans the empty cells to its right while there are lesser titles under both."""
    columns, left = [], list[str]()
    for position, own in enumerate(zip_longest(*header, fillvalue="")):
        stack = list(own)
        for depth, title in enumerate(own):
            if title or not (any(own[depth + 1 :]) and any(left[depth + 1 :])):
                break
            stack[depth] = left[depth]
        left = stack
        parts = tuple(dict.fromkeys(part for part in stack if not _NO_UNIT.fullmatch(part)))
        if any(stack):
            columns.append(Column(position, parts or (next(filter(None, stack)),)))
    return _with_edges(_with_axes(columns))


def _axis(column: Column, leading: bool) -> str | None:
    if is_key(column.parts[-1]):
        return None  # “8” under “Frequency, GHz” heads values
    return titles.axis_of(column.title, leading)


def _with_axes(columns: list[Column]) -> list[Column]:
    found: list[Column] = []
    for column in columns:
        axis = _axis(column, leading=column.position == 0)
        # In “Setting, dB; Nominal, dB” the second holds the values.
        if axis == "dB" and any(other.axis == axis for other in found):
            axis = None
        found.append(replace(column, axis=axis))
    first = next((column for column in found if not titles.is_serial(column.title)), None)
    if first and not any(column.axis for column in found):
        found[found.index(first)] = replace(first, axis=_axis(first, leading=True))
    return found


def _with_edges(columns: list[Column]) -> list[Column]:
    found = list(columns)
    for index, column in enumerate(columns):
        if column.axis and titles.is_only_edge(column.title) and not found[index].edge:
            found[index] = replace(column, edge=titles.edge_of(column.title))
        if index + 1 < len(columns) and (axis := _axis_of_pair(column, columns[index + 1])):
            found[index] = replace(column, axis=axis, edge="from")
            found[index + 1] = replace(columns[index + 1], axis=axis, edge="to")
    return found


def _axis_of_pair(low: Column, high: Column) -> str | None:
    if is_key(low.parts[-1]) or (titles.edge_of(low.title), titles.edge_of(high.title)) != ("from", "to"):
        return None
    if low.axis:
        return low.axis
    if not (titles.is_only_edge(low.title) and re.match(r"(от|св|from|above)", low.title, re.IGNORECASE)):
        return None
    return next((base for base in titles.units_in(high.title) if base in titles.AXES), "Hz")


def _with_axis_of_cells(column: Column, body: list[str]) -> Column:
    """“Range” or “From” with no unit is a key of whatever its cells hold."""
    is_open = titles.is_any_range(column.title) or (column.edge and not titles.units_in(column.title))
    if column.axis and is_open:
        return replace(column, axis=bands.axis_of(column.text(body), titles.AXES) or column.axis)
    return column


def _with_units_joined(columns: list[Column], rows: list[Row]) -> tuple[list[Column], list[Row]]:
    """A column of units gives them to the numbers on its left, or to those on its right if they suit no key there."""
    for position, cell in enumerate(rows[0][1]):
        base = titles.base_of_unit(cell)
        left = next((column for column in columns if column.position == position - 1), None)
        if not (base and left):
            continue
        if left.axis in (None, base):
            owner = position - 1
        else:
            owner = position + 1
        rows = [(line, _unit_moved(cells, position, owner)) for line, cells in rows]
        columns = [column for column in columns if column.position != position]
    return columns, rows


def _unit_moved(cells: list[str], position: int, owner: int) -> list[str]:
    if not (_at(cells, position) and _at(cells, owner)):
        return cells
    moved = list(cells)
    moved[owner], moved[position] = f"{cells[owner]} {cells[position]}", ""
    return moved
