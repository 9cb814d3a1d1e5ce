"""Touchstone files in the analyzer's place. Odd files are mended, and scikit-rf parses them."""

import io
import math
import re
import sys
import warnings
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from poverka.drivers.measured import comments, forms
from poverka.drivers.measured.comments import Comment
from poverka.drivers.measured.data import Measured, Parameter, at_line
from poverka.drivers.measured.screening import Expected, Screening
from poverka.drivers.measured.text import decoded, lines_of, with_plain_nan
from poverka.metrology.text import BadValueError, Message, msg

if TYPE_CHECKING:
    from numpy.typing import NDArray

__all__ = [
    "MOST_BYTES",
    "MOST_POINTS",
    "MOST_PORTS",
    "Expected",
    "Measured",
    "most_points",
    "parse_text",
    "parse_touchstone",
]

MOST_BYTES, MOST_POINTS, MOST_PORTS = 100_000_000, 200_001, 32
MOST_VALUES = 16 * MOST_POINTS  # so four ports may have the most points
_MOST_COMMENTS = 2000  # that differ; some programs write one for each point
_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"  # possessive, so never slow
_DATA_LINE = re.compile(rf"{_NUMBER}(?:\s+{_NUMBER})*")
_LINE_WITH_NAN = re.compile(rf"{_NUMBER}(?:\s+(?:{_NUMBER}|nan))*|nan(?:\s+(?:{_NUMBER}|nan))+")
_OPTION = re.compile(rf"[kmg]?hz|[syzgh]|db|ma|ri|r|{_NUMBER}")


class _Options(NamedTuple):
    unit: str
    kind: str
    form: str
    ohms: str


class _Parts(NamedTuple):
    """A file's lines by their kind, all without comments. The option line is in `header` as a bare `#`."""

    options: _Options | None
    header: list[str]
    rows: list[tuple[int, str]]
    comments: list[Comment]

    def keyword(self, name: str) -> str:
        """Its value in lower case, or nothing."""
        values = (line.partition("]")[2] for line in self.header if line.lower().startswith(f"[{name}]"))
        return next(values, "").strip().lower()

    def is_half_matrix(self) -> bool:
        return self.keyword("matrix format") in ("lower", "upper")


def parse_touchstone(content: bytes, name: str, notes: list[Message], expected: Expected | None = None) -> Measured:
    """Touchstone 1 or 2. What had to be left out is added to `notes`.

    Raises BadValueError if the file is damaged, or contradicts its own comments or physics.
    """
    return parse_text(decoded(content), Screening(name, notes, expected or Expected()))


def parse_text(text: str, screening: Screening) -> Measured:
    """The same for a file that is already decoded."""
    suffix = re.search(r"\.s(\d+)p$", screening.name, re.IGNORECASE)
    named_ports = int(suffix[1]) if suffix else None
    if not screening.expected.any_size:
        _refuse_early(text, named_ports)
    parts = _split(text)
    ports = _count_ports(parts, named_ports)
    if not parts.rows:
        raise BadValueError(msg("it holds no data"))
    if not (options := parts.options):
        raise BadValueError(msg("it has no option line, such as # GHz S MA R 50, so its units are unknown"))
    axis, values, stated_ohm = _parse(parts, options, ports, screening)
    titles = comments.column_titles(parts.comments, ports)
    _hold_against_comments(parts, options, titles, ports, (float(axis[0]), float(axis[-1])))
    measured = Measured(axis, values, stated_ohm, f"Touchstone, {options.kind.upper()} {options.form.upper()}")
    if options.kind == "s":
        impedances = comments.impedances_ohm(parts.comments, stated_ohm, screening.name, screening.notes)
        measured = _from_pairs(replace(measured, impedances_ohm=impedances), options.form, screening)
    return screening.apply(measured, _uncorrected(parts, titles, ports), half_matrix=parts.is_half_matrix())


def most_points(expected: Expected) -> int:
    return sys.maxsize if expected.any_size else MOST_POINTS


def _count_ports(parts: _Parts, named: int | None) -> int:
    declared = parts.keyword("number of ports")
    count: int | None
    if declared.isdecimal() and len(declared) < 9:
        count = int(declared)
    else:
        count = named
    if not count or count > MOST_PORTS:
        cause = msg("its name must end like .s2p, with the number of ports, {most} at most", most=MOST_PORTS)
        raise BadValueError(cause)
    return count


def _parse(
    parts: _Parts, options: _Options, ports: int, screening: Screening
) -> tuple["NDArray[Any]", "NDArray[Any]", tuple[float, ...]]:
    """The frequencies, the values and the impedances. S-parameters are left as the file's pairs of numbers."""
    import numpy as np
    from skrf.io.touchstone import Touchstone

    form = "ri" if options.kind == "s" else options.form
    option_line = f"# {options.unit} {options.kind} {form} r"
    version_2 = bool(parts.keyword("number of ports"))
    if version_2:
        _require_points(parts.header, parts.rows, ports, most_points(screening.expected))
        lines = _version_2(parts, ports, f"{option_line} {options.ohms}")
    else:
        # Version 1 gives Y, Z, G and H relative to R, and scikit-rf scales them all as it does Z. 1 Ω scales none.
        lines = [f"{option_line} 1", *_version_1(parts, ports, screening)]
    parts.rows.clear()  # a large file would otherwise be held several times over
    text = "\n".join([*lines, ""])
    lines.clear()
    mended = io.StringIO(text)
    mended.name = f"data.s{ports}p"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = Touchstone(mended)
            axis, values = parsed.get_sparameter_arrays()
        z0 = np.asarray(parsed.z0 if version_2 else float(options.ohms))
        impedances = tuple(np.real(np.broadcast_to(z0, values.shape[:2])[0]).tolist())
    except MemoryError:
        raise
    except Exception as error:  # the parser raises whatever its arithmetic does
        raise BadValueError(msg("it is not a valid Touchstone file ({cause})", cause=str(error)[:200])) from error
    numbers = options.kind == "s" or np.isfinite(values).all()
    if not (numbers and np.isfinite(axis).all() and 0 < min(impedances) <= max(impedances) < math.inf):
        raise BadValueError(msg("it is not a valid Touchstone file ({cause})", cause="inf, NaN, R ≤ 0"))
    return axis, values, impedances


def _version_1(parts: _Parts, ports: int, screening: Screening) -> list[str]:
    if keyword := next((line for line in parts.header if line[0] == "["), None):
        raise BadValueError(msg("it has {keyword}, and no [Number of Ports]", keyword=keyword[:40]))
    rows = parts.rows
    if ports == 1 and len(widths := {len(row.split()) for _, row in rows}) == 1 and 3 < min(widths) != 9:
        text = msg("{path} has more than three columns; only the first three were read", path=screening.name)
        screening.notes.append(text)
        rows = [(line, " ".join(row.split()[:3])) for line, row in rows]
    return _points(rows, ports, most_points(screening.expected))


def _version_2(parts: _Parts, ports: int, option_line: str) -> list[str]:
    header = [option_line if line == "#" else line for line in parts.header]
    if parts.is_half_matrix():
        # The order means nothing in half a matrix, and with 21_12 scikit-rf mirrors the half that is not there.
        header = [line for line in header if not line.lower().startswith("[two-port")]
        header.insert(-1, "[Two-Port Data Order] 12_21")
    return [*header, *(row for _, row in parts.rows), "[End]"]


def _hold_against_comments(
    parts: _Parts, options: _Options, titles: Comment | None, ports: int, range_hz: tuple[float, float]
) -> None:
    comments.require_unit(parts.comments, titles, options.unit, range_hz)
    comments.require_form(parts.comments, titles, options.form)
    if titles and not parts.is_half_matrix():
        order = [(to, source) for to in range(ports) for source in range(ports)]
        if ports == 2 and parts.keyword("two-port data order") != "12_21":
            order = [(0, 0), (1, 0), (0, 1), (1, 1)]
        comments.require_order(titles, order)


def _uncorrected(parts: _Parts, titles: Comment | None, ports: int) -> dict[Parameter, int]:
    """By the file's own ports. Comments use the analyzer's, which the titles list or which rise."""
    own = comments.own_ports(titles) if titles else {}
    if len(own) != ports:
        named = comments.named_ports(parts.comments)
        own = {port: index for index, port in enumerate(named if len(named) == ports else range(ports))}
    off = comments.uncorrected(parts.comments)
    return {(own[to], own[source]): line for (to, source), line in off.items() if to in own and source in own}


def _from_pairs(written: Measured, form: str, screening: Screening) -> Measured:
    import numpy as np

    reflecting = np.eye(written.ports, dtype=bool)
    forms.require_form(written.s, form, reflecting)
    radians = forms.in_radians(written.s, form, reflecting)
    if radians:
        screening.warn_of_radians()
    return replace(written, s=forms.to_complex(written.s, form), has_angles=not radians)


def _refuse_early(text: str, ports: int | None) -> None:
    """Counting lines is quick. A point has one, or with more than two ports one for each four values of a row."""
    ports = min(ports or _declared(text, "ports") or 1, MOST_PORTS)
    points = min(MOST_POINTS, MOST_VALUES // ports**2)
    most = points * (1 if ports <= 2 else ports * math.ceil(ports / 4))
    too_long = text.count("\n") >= most and any(islice(re.finditer(r"\n[ \t]*+[-+.0-9]", text), most, most + 1))
    if too_long or _declared(text, "frequencies") > points:
        raise BadValueError(msg("it has more than {most} points", most=points))


def _declared(text: str, what: str) -> int:
    found = re.search(rf"^[ \t]*\[number of {what}]\s*(\d{{1,18}})", text[:100_000], re.IGNORECASE | re.MULTILINE)
    return int(found[1]) if found else 0


def _split(text: str) -> _Parts:
    options = None
    header: list[str] = []
    rows: list[tuple[int, str]] = []
    remarks: dict[str, Comment] = {}
    skipping = False
    for number, raw in enumerate(lines_of(text), start=1):
        line, _, remark = raw.partition("!")
        line = line.strip(" \t\x00\x1a\u00a0")
        if remark and len(remarks) < _MOST_COMMENTS:
            remark = " ".join(remark[: comments.LONGEST].split()).lstrip("! ")
            remarks.setdefault(remark, Comment(number, remark, heading=not rows))
        lower = line[:20].lower()
        if lower.startswith(("[noise data]", "[end]")):
            break
        if lower.startswith(("[begin information]", "[end information]")):
            skipping = lower.startswith("[begin")
        elif not line or skipping or lower.startswith("[number of noise"):
            continue
        elif line[0] == "#":
            if not options:
                options = _option_line(line, number)
                header.append("#")
        elif line[0] == "[":
            if lower.startswith("[mixed-mode"):
                raise at_line(number, msg("mixed-mode data cannot be used"))
            header.append(line)
        elif header and header[-1].lower().startswith("[reference]"):
            header[-1] += f" {line}"
        else:
            rows.append((number, _numbers(line, number)))
    return _Parts(options, header, rows, list(remarks.values()))


def _option_line(line: str, number: int) -> _Options:
    """Its words may come in any order, and any may be left out."""
    words = line[1:].lower().replace(",", ".").split()
    for word in words:
        if not _OPTION.fullmatch(word):
            raise at_line(number, msg("“{text}” has no meaning in the option line", text=word))
    defaults = {"[kmg]?hz": "ghz", "[syzgh]": "s", "db|ma|ri": "ma", _NUMBER: "50"}
    if any(sum(bool(re.fullmatch(pattern, word)) for word in words) > 1 for pattern in defaults):
        raise at_line(number, msg("the option line gives two units, forms or impedances"))
    return _Options(*(next((w for w in words if re.fullmatch(p, w)), usual) for p, usual in defaults.items()))


def _numbers(line: str, number: int) -> str:
    mended = line.replace("−", "-").replace(";", " ").strip()
    if "." not in mended:
        mended = mended.replace(",", ".")
    if _DATA_LINE.fullmatch(mended):
        return mended
    mended = with_plain_nan(mended)
    if not _LINE_WITH_NAN.fullmatch(mended):
        raise at_line(number, msg("“{text}” is not a row of numbers with spaces between them", text=line[:60]))
    return mended


def _points(rows: list[tuple[int, str]], ports: int, most: int) -> list[str]:
    """Touchstone 1: each point starts a line, so a number too few or too many cannot shift the rest."""
    width, points, words, last = 1 + 2 * ports**2, [], list[str](), -1.0
    for line, row in rows:
        more = row.split()
        if not words and float(more[0]) <= last:
            if ports == 2 and len(more) == 5:  # noise data follow
                break
            if float(more[0]) < last:
                raise at_line(line, msg("its frequencies do not rise"))
        words += more
        if len(words) > width or (ports <= 2 and len(words) % 2 == 0):
            break
        if len(words) == width:
            points.append(" ".join(words))
            last, words = float(words[0]), []
        if len(points) > most:
            raise BadValueError(msg("it has more than {most} points", most=most))
    if words:
        raise at_line(line, msg("a point of a file with {ports} ports has {width} numbers", ports=ports, width=width))
    return points


def _require_points(header: list[str], rows: list[tuple[int, str]], ports: int, most: int) -> None:
    keywords = {key.lower(): value.strip() for key, _, value in (line.partition("]") for line in header)}
    full = keywords.get("[matrix format", "full").lower() == "full"
    width = 1 + (2 * ports**2 if full else ports * (ports + 1))
    points = sum(len(row.split()) for _, row in rows) / width
    if points > most:
        raise BadValueError(msg("it has more than {most} points", most=most))
    if f"{points:.10g}" != keywords.get("[number of frequencies", "").lstrip("0"):
        raise BadValueError(msg("it does not hold the number of frequencies that it declares"))
    if ports == 2 and full and "[two-port data order" not in keywords:
        raise BadValueError(msg("it lacks [Two-Port Data Order], so S21 cannot be told from S12"))
