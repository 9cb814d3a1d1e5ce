"""The CSV files that Keysight, Rohde & Schwarz and Planar analyzers export.

All three have one row of titles, which names the frequency and each trace.
docs/files.md gives each layout and its source.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from poverka.drivers.measured import comments, forms
from poverka.drivers.measured.comments import PARAMETER, Comment
from poverka.drivers.measured.data import Measured, Parameter, at_line
from poverka.drivers.measured.screening import Screening
from poverka.drivers.measured.text import lines_of, with_plain_nan
from poverka.metrology.text import BadValueError, msg

if TYPE_CHECKING:
    from numpy.typing import NDArray

_HEAD = 20_000  # characters in which the format must show
_FLAGS = re.IGNORECASE | re.MULTILINE
_OPTION_LINE = re.compile(r"(?:^|\r)[ \t]*#(?:[ \t]*+(?:[kmg]?hz|db|ma|ri|[syzghr\d.,]))++[ \t]*(?:$|[!\r])", _FLAGS)
_EXPORT_LINE = re.compile(r'(?:^|\r)[ \t"]*(?:begin ch\d|citifile|freq|!\s*stimulus)', _FLAGS)
_FREQUENCY_TITLE = re.compile(
    r"[!\s]*(freq(?:uency)?|stimulus)\s*(?:[(\[]\s*([kmg]?hz|[кмг]?гц)\s*[)\]])?", re.IGNORECASE
)
_ROHDE_TITLE = re.compile(r"(re|im|db|mag|ang):?\S*_S\d\d", re.IGNORECASE)
_MEMORY_TRACE = re.compile(r"mem\d*\[|\bmem(?:ory)?\b", re.IGNORECASE)
# By the first of these whose word a title has: "Log Mag(dB)" is in decibels.
_PARTS = {
    "rad": {"rad"},
    "db": {"db", "дб"},
    "angle": {"deg", "ang", "°", "град"},
    "re": {"re", "real"},
    "im": {"im", "imag"},
    "swr": {"swr", "vswr", "ксвн"},
    "ma": {"mag", "lin"},
}
_OTHER_FORMATS = {
    r"citifile": msg("a CITIfile"),
    r"formatted data": msg("a trace from a Keysight ENA, which does not say what was measured"),
    r"copper mountain|planar": msg("a CSV export of a Planar analyzer, with no titles that can be read"),
    r"begin ch\d|!csv": msg("a CSV export of a Keysight analyzer, with no titles that can be read"),
    r"trc\d": msg("a CSV export of a Rohde & Schwarz analyzer, with no titles that can be read"),
    r"^pk\x03\x04": msg("a workbook or an archive"),
}


class _Titles(NamedTuple):
    line: int
    cells: list[str]
    delimiter: str | None  # None for spaces
    frequency_column: int
    unit: str


@dataclass(frozen=True)
class Assumed:
    """What such a file does not say."""

    ports: int
    impedance_ohm: float


def is_export(text: str, name: str) -> bool:
    """Whether this is anything but Touchstone. A damaged Touchstone file is still one."""
    head = text[:_HEAD]
    if _OPTION_LINE.search(head):
        return False
    return bool(_EXPORT_LINE.search(head)) or not re.search(r"\.(?:s\d+p|ts)$", name, re.IGNORECASE)


def parse_export(text: str, assumed: Assumed, screening: Screening, most_points: int) -> Measured:
    """Read a CSV export. Any other format is named in the refusal."""
    import numpy as np

    if text.count("\n") > most_points + 1000:
        raise BadValueError(msg("it has more than {most} points", most=most_points))
    lines = lines_of(text)
    titles = _titles(lines)
    columns = _columns(titles, screening) if titles else {}
    if not (titles and columns):
        raise _unknown_format(text)
    remarks = [
        Comment(number, line.strip(' \t!#";,')[: comments.LONGEST])
        for number, line in enumerate(lines[: titles.line - 1], start=1)
    ]
    numbers = _numbers(lines, titles, _used(titles, columns))
    own = _own_ports(list(columns), assumed.ports)
    ports = max(own.values()) + 1
    s = np.zeros((len(numbers), ports, ports), complex)
    written = {(own[to], own[source]): _pairs(numbers, parts) for (to, source), parts in columns.items()}
    has_angles = _fill(s, written, screening)
    impedances = comments.impedances_ohm(remarks, (assumed.impedance_ohm,) * ports, screening.name, screening.notes)
    used = dict.fromkeys(pairs.form.upper() for pairs in written.values())
    axis = numbers[:, titles.frequency_column] * comments.unit_size_hz(titles.unit)
    off = comments.uncorrected(remarks)
    return screening.apply(
        Measured(axis, s, impedances, f"CSV, S {'/'.join(used)}", has_angles),
        {(own[to], own[source]): line for (to, source), line in off.items() if (to, source) in columns},
        absent=frozenset((to, source) for to, source in np.ndindex(ports, ports) if (to, source) not in written),
    )


def _unknown_format(text: str) -> BadValueError:
    head = text[:_HEAD].lower()
    known = (words for pattern, words in _OTHER_FORMATS.items() if re.search(pattern, head))
    what = next(known, msg("not Touchstone, and has no titles such as Freq(Hz),S21(DB)"))
    cause = msg(
        "it is {what}. On the analyzer, save the data with the file type Touchstone (also called SnP), such as .s2p"
    )
    return BadValueError(cause.given(what=what))


def _titles(lines: list[str]) -> _Titles | None:
    """The first line that has a frequency's title and a parameter's."""
    for number, line in enumerate(lines[:200], start=1):
        if not PARAMETER.search(line):
            continue
        for delimiter in (";", "\t", ",", None):
            cells = _cells(line[:_HEAD], delimiter)
            while cells and not cells[-1]:
                cells.pop()
            for column, cell in enumerate(cells):
                if found := _FREQUENCY_TITLE.fullmatch(cell):
                    return _Titles(number, cells, delimiter, column, found[2] or _unstated_unit(cell, cells, number))
    return None


def _unstated_unit(title: str, titles: list[str], line: int) -> str:
    """Rohde & Schwarz always export hertz."""
    if title.lower() == "freq" and any(map(_ROHDE_TITLE.fullmatch, titles)):
        return "Hz"
    raise at_line(line, msg("the title of the frequencies has no unit; write it as Freq(Hz)"))


def _cells(line: str, delimiter: str | None) -> list[str]:
    if '"' in line and delimiter:
        parts = re.split(rf'{delimiter}(?=(?:[^"]*+"[^"]*+")*+[^"]*+$)', line[:_HEAD])
    else:
        parts = line.split(delimiter)
    return [part.replace('"', "").strip() for part in parts]


def _part(title: str) -> str | None:
    if found := _ROHDE_TITLE.fullmatch(title):
        title = found[1]
    words = set(re.findall(r"[a-zа-я]+|°", PARAMETER.sub(" ", title).lower()))
    return next((part for part, spellings in _PARTS.items() if words & spellings), None)


def _columns(titles: _Titles, screening: Screening) -> dict[Parameter, dict[str, int]]:
    """The column of each part of each parameter that has a magnitude."""
    found: dict[Parameter, dict[str, int]] = {}
    for column, title in enumerate(titles.cells):
        named, part = PARAMETER.findall(title), _part(title)
        if len(named) != 1 or part in (None, "rad") or _MEMORY_TRACE.search(title):
            continue
        parts = found.setdefault((int(named[0][0]) - 1, int(named[0][1]) - 1), {})
        if part in parts:
            cause = msg("“{first}” and “{second}” are two traces of one parameter; export only one of them")
            raise at_line(titles.line, cause.given(first=titles.cells[parts[part]], second=title))
        parts[str(part)] = column
    chosen = {parameter: parts for parameter in found if (parts := _best_parts(parameter, found[parameter]))}
    used = _used(titles, chosen)
    unread = tuple(title[:40] for column, title in enumerate(titles.cells) if title and column not in used)
    if chosen and unread:
        text = msg("{path}: these columns were not read: {titles}", path=screening.name, titles=unread[:16])
        screening.notes.append(text)
    return chosen


def _used(titles: _Titles, columns: dict[Parameter, dict[str, int]]) -> list[int]:
    return [titles.frequency_column, *(column for parts in columns.values() for column in parts.values())]


def _best_parts(parameter: Parameter, parts: dict[str, int]) -> dict[str, int]:
    choices = [("re", "im"), ("db", "angle"), ("ma", "angle"), ("db",), ("ma",)]
    if parameter[0] == parameter[1]:
        choices.append(("swr",))
    best = next((choice for choice in choices if parts.keys() >= set(choice)), ())
    return {part: parts[part] for part in best}


def _numbers(lines: list[str], titles: _Titles, used: list[int]) -> "NDArray[Any]":
    """A row for each point and a column for each title. Only the `used` columns are filled."""
    import numpy as np

    rows: list[list[float]] = []
    ended = False
    for number, line in enumerate(lines[titles.line :], start=titles.line + 1):
        cells = _cells(line.strip("\x00\x1a"), titles.delimiter)
        if not any(cells) or cells[0].startswith(("!", "#")):
            continue
        if ended:
            raise at_line(number, msg("the file goes on after END; export one channel to a file"))
        if cells[0].upper() == "END":
            ended = True
            continue
        row = _row(cells, number, titles, used)
        if rows and row[0] < rows[-1][0]:
            raise at_line(number, msg("its frequencies do not rise"))
        rows.append(row)
    if not rows:
        raise BadValueError(msg("it holds no data"))
    if not ended and any(re.match(r'[\s"]*begin\b', line, re.IGNORECASE) for line in lines[: titles.line]):
        raise BadValueError(msg("it has BEGIN and no END, so it was cut short; copy it from the analyzer again"))
    numbers = np.zeros((len(rows), len(titles.cells)))
    numbers[:, used] = rows
    return numbers


def _row(cells: list[str], line: int, titles: _Titles, used: list[int]) -> list[float]:
    """The numbers of the `used` columns, of which the frequency's is the first."""
    width = len(titles.cells)
    extra = [cell for cell in cells[width:] if cell]
    # A Planar writes a zero after a trace that has one value a point.
    if width == 2 and len(extra) == 1 and re.fullmatch(r"[-+]?0[0.,]*(?:[eE][-+]?\d+)?", extra[0]):
        extra = []
    if len(cells) < width or extra:
        cause = msg("it has {found} numbers, and there are {wanted} titles", found=sum(map(bool, cells)), wanted=width)
        raise at_line(line, cause)
    row = [_number(cells[column], line, titles.cells[column]) for column in used]
    if not 0 <= row[0] < 1e30:
        raise _no_number(cells[used[0]], line, titles.cells[used[0]])
    return row


def _number(cell: str, line: int, title: str) -> float:
    """An empty cell was not measured."""
    with suppress(ValueError):
        return float(cell or "nan")
    try:
        return float(with_plain_nan(cell.replace("−", "-")).replace(",", "."))
    except ValueError:
        raise _no_number(cell, line, title) from None


def _no_number(cell: str, line: int, title: str) -> BadValueError:
    cause = msg("“{text}” is not a number", text=cell[:60])
    return at_line(line, msg("{place}: {cause}", place=title[:40], cause=cause))


def _own_ports(parameters: list[Parameter], ports: int) -> dict[int, int]:
    """The file's port for each of the analyzer's: the same if that fits the device, or else counted from the lowest."""
    named = sorted({port for parameter in parameters for port in parameter})
    if named[-1] < ports:
        return {port: port for port in range(ports)}
    return {port: own for own, port in enumerate(named)}


class _Pairs(NamedTuple):
    form: str
    values: "NDArray[Any]"
    has_angles: bool


def _pairs(numbers: "NDArray[Any]", parts: dict[str, int]) -> _Pairs:
    import numpy as np

    first, *second = parts
    values = np.zeros(len(numbers), complex)
    values.real = numbers[:, parts[first]]
    if second:
        values.imag = numbers[:, parts[second[0]]]
    return _Pairs("ri" if first == "re" else first, values, bool(second))


def _fill(s: "NDArray[Any]", written: dict[Parameter, _Pairs], screening: Screening) -> bool:
    """Put each form's values into `s`, after holding them against physics. Returns whether all have angles."""
    import numpy as np

    has_angles = all(pairs.has_angles for pairs in written.values())
    for form in dict.fromkeys(pairs.form for pairs in written.values()):
        group = [parameter for parameter, pairs in written.items() if pairs.form == form]
        values = np.column_stack([written[parameter].values for parameter in group])
        reflecting = np.array([to == source for to, source in group])
        if form == "swr":
            form, values = "ma", _reflections(values.real)
        forms.require_form(values, form, reflecting)
        if forms.in_radians(values, form, reflecting):
            screening.warn_of_radians()
            has_angles = False
        for (to, source), column in zip(group, forms.to_complex(values, form).T, strict=True):
            s[:, to, source] = column
    return has_angles


def _reflections(vswr: "NDArray[Any]") -> "NDArray[Any]":
    import numpy as np

    if ((vswr < 1) & (vswr != 0)).any():
        raise BadValueError(msg("it has a VSWR below 1; is the column's title right?"))
    with np.errstate(invalid="ignore"):
        return np.where(vswr == 0, 0, (vswr - 1) / (vswr + 1)).astype(complex)
