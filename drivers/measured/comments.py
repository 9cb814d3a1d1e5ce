"""What a file's comments say of its data, held against how the data are read."""

import math
import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from poverka.drivers.measured.data import Parameter, at_line, parameter_names
from poverka.metrology import units
from poverka.metrology.text import BadValueError, Message, msg

LONGEST = 2000  # characters of a comment that are looked at
PARAMETER = re.compile(r"S[(\[]?([1-9])[,_]?([1-9])(?![0-9])", re.IGNORECASE)
_UNIT = r"(?:[kmg]?hz|[кмг]?гц)"
_NUMBER = r"[-+]?\d{1,20}(?:[.,]\d{0,20})?(?:e[-+]?\d{1,3})?"
_FREQUENCY = r"(?:\bfreq(?:uency|uencies)?|\bstimulus|\bчастот[аы]|^f)(?![a-zа-я])"
_UNIT_SIZES = {"": 1.0, "k": 1e3, "к": 1e3, "m": 1e6, "м": 1e6, "g": 1e9, "г": 1e9}


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


# The words of a line that lists the columns and says nothing else.
_TITLE_WORDS = _pattern(
    r"s\d+p file|param(?:eter)?s?|measurements?|columns?|order|data|format|magnitude|mag|lin|log|angle|ang|phase|deg"
    r"|real|imag|re|im|db|[\W\d_]"
)
_TITLE_UNIT = _pattern(rf"{_FREQUENCY}(?:\s+(?:units?|in|в)\b)*[\s,:=/_(\[]*({_UNIT})\b")
_EDGE = _pattern(rf"^(start|min|stop|max)[ .]*(?:freq(?:uency)?)?\s*[:=]\s*({_NUMBER})\s*({_UNIT})\b")
_STATED_FORM = _pattern(r"\b(?:format|формат)\s*[:=]\s*(db|ma|ri)\b|\bin (db|ma|ri)\b[\w /-]{0,8} format\b")

# Keysight's PNA writes S11(Off), and its ENA S11:SOLT2(OFF) or S11:NONE(--).
_PARAMETER_OFF = _pattern(r"\s*(?::\s*\w*\s*)?[(\[]\s*(?:off|none|--)\s*[)\]]|\s*[:=]\s*(?:none|off|uncorrected)\b")
# Planar and Copper Mountain write the form, and then the kind of calibration if there is one: S11: Re/Im F2.
_NO_KIND = _pattern(r":\s*\w+/\w+[\s(\[\])-]*(?:off[)\]]?\s*)?")
_ALL_OFF = _pattern(
    r"(?:^|[;,|]\s*)(?:(?:system|error|vector|user|s-parameter) ){0,2}(?:correction|corr|calibration|cal)"
    r"(?: (?:state|status|type|is|was))?[\s.:=(]*(?:off|none|disabled|false|not applied|0$|no$)(?!\w)"
    r"|(?:^|[;,|]\s*|\bdata (?:is|are) |^(?:data|note|state|status|cal\w*|corr\w*)(?: state| status)?\s*[:=]\s*)"
    r"(?:uncorrected|uncalibrated|not (?:corrected|calibrated))\b"
    r"|^(?:no (?:error )?(?:correction|calibration)|raw data)(?: applied)?\W*(?:uncorrected\W*)?$"
    r"|(?:^|[;,|]\s*)(?:коррекция(?: ошибок)?|калибровка)[\s:=]*(?:выкл|откл|нет\b|отсутств|не выполн)"
    r"|\bбез (?:калибровки|коррекции)(?! мощности| уровня)"
)

_PORT_IMPEDANCES = _pattern(r"port impedance\s*([-+.\d][-+.\de\s]*)")
_PORT_Z = _pattern(rf"port\s*\d+\s*:\s*({_NUMBER})\s*[-+]\s*j\s*({_NUMBER})")
_ONE_IMPEDANCE = _pattern(
    r"(?:\bz[0o]|\b(?:reference|system|port) impedances?|^impedance|(?:опорное|волновое) сопротивление)"
    rf"\s*(?:is|[:=])?\s*({_NUMBER})\s*(?:ohm|ом|Ω|$)"
)


class Comment(NamedTuple):
    """`heading` is true of one that stands before the data."""

    line: int
    text: str
    heading: bool = True


def unit_size_hz(unit: str) -> float:
    """Of Hz, kHz, MHz or GHz, in either language and any letter case."""
    return _UNIT_SIZES[unit.lower()[:-2]]


def _named(text: str) -> list[Parameter]:
    return [(int(to) - 1, int(source) - 1) for to, source in PARAMETER.findall(text)]


def column_titles(comments: Sequence[Comment], ports: int) -> Comment | None:
    """The last comment that lists the columns, with its continuation lines.

    A program that converts a file may keep the old titles above its own.
    """
    found, last_line = None, 0
    for comment in comments:
        if not (comment.heading and (first := PARAMETER.search(comment.text))):
            continue
        begins = re.search(_FREQUENCY, comment.text[: first.start()], re.IGNORECASE)
        bare = not _TITLE_WORDS.sub("", PARAMETER.sub(" ", comment.text))
        unfinished = found is not None and len(set(_named(found.text))) < ports**2
        if found and unfinished and comment.line == last_line + 1 and not begins:
            found = Comment(found.line, f"{found.text} {comment.text}")
        elif begins or bare:
            found = comment
        else:
            continue
        last_line = comment.line
    return found


def require_order(titles: Comment, order: Sequence[Parameter]) -> None:
    """Refuse titles that put the parameters in another order than the format's.

    Titles may use the analyzer's own port numbers, as S33 S43 S34 S44.
    """
    listed = [parameter for parameter, _ in groupby(_named(titles.text))]
    if len(listed) != len(order) or len(set(listed)) != len(order):
        return
    if len(order) == 1 and listed[0][0] != listed[0][1]:
        cause = msg("a comment says that it holds {name}, and a file with one port must hold a reflection")
        raise at_line(titles.line, cause.given(name=parameter_names(listed)))
    own = own_ports(titles)
    if [(own.get(to), own.get(source)) for to, source in listed] != list(order):
        cause = msg(
            "a comment lists the columns as {listed}, and Touchstone's order is {order}. "
            "Put the columns in that order, or delete the comment if it is wrong"
        )
        raise at_line(titles.line, cause.given(listed=parameter_names(listed), order=parameter_names(order)))


def own_ports(titles: Comment) -> dict[int, int]:
    """The file's port for each of the analyzer's that these titles name."""
    reflecting = dict.fromkeys(to for to, source in _named(titles.text) if to == source)
    return {port: own for own, port in enumerate(reflecting)}


def named_ports(comments: Sequence[Comment]) -> list[int]:
    """The analyzer's ports in all the parameters that the comments name."""
    return sorted({port for comment in comments for parameter in _named(comment.text) for port in parameter})


def require_form(comments: Sequence[Comment], titles: Comment | None, form: str) -> None:
    """Refuse a file whose comments name another form than its option line."""
    if titles and (allowed := _forms_of(titles.text)):
        if form not in allowed:
            raise _conflict(titles, allowed[0].upper(), form.upper())
        return
    for comment in comments:
        if found := _STATED_FORM.search(comment.text):
            stated = (found[1] or found[2]).lower()
            if stated != form:
                raise _conflict(comment, stated.upper(), form.upper())


def _forms_of(titles: str) -> tuple[str, ...]:
    words = set(re.findall(r"[a-zа-я]+", PARAMETER.sub(" ", titles).lower()))
    parts, decibels = words & {"re", "real"} and words & {"im", "imag"}, words & {"db", "дб", "logmag"}
    if parts and decibels:  # a legend of all the forms
        return ()
    if parts:
        return ("ri",)
    if decibels:
        return ("db",)
    if words & {"lin", "linmag"}:
        return ("ma",)
    if words & {"mag", "magnitude", "ang", "angle", "deg", "phase"}:  # many write "mag" over decibels
        return ("ma", "db")
    return ()


def require_unit(comments: Sequence[Comment], titles: Comment | None, unit: str, range_hz: tuple[float, float]) -> None:
    """Refuse a file whose comments name another unit of frequency, or a range that is right only in another."""
    size = unit_size_hz(unit)
    ours = units.fitting_unit(size, "Hz")
    if titles and _TITLE_UNIT.search(titles.text):
        naming = [titles]
    else:  # "Frequency (MHz): 100" gives a figure, and not the unit of a column
        naming = [comment for comment in comments if not re.search(r"\d", comment.text)]
    for comment in naming:
        if (found := _TITLE_UNIT.search(comment.text)) and unit_size_hz(found[1]) != size:
            raise _conflict(comment, found[1], ours)
    for comment in comments:
        if found := _EDGE.search(comment.text):
            stated_hz = _number(found[2]) * unit_size_hz(found[3])
            if found[1].lower() in ("start", "min"):
                edge_hz = range_hz[0]
            else:
                edge_hz = range_hz[1]
            scales = (1e-9, 1e-6, 1e-3, 1e3, 1e6, 1e9)
            if edge_hz and any(math.isclose(stated_hz, edge_hz * scale, rel_tol=1e-4) for scale in scales):
                raise _conflict(comment, units.hz(stated_hz), units.hz(edge_hz))


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _conflict(comment: Comment, stated: object, ours: object) -> BadValueError:
    cause = msg("a comment says {stated}, and the option line gives {ours}; correct the one that is wrong")
    return at_line(comment.line, cause.given(stated=stated, ours=ours))


def uncorrected(comments: Sequence[Comment]) -> dict[Parameter, int]:
    """The parameters that the comments call uncorrected, by the analyzer's ports, each with its comment's line.

    A file that is uncorrected as a whole is refused.
    """
    kinds_listed = any("[calibration info]" in comment.text.lower() for comment in comments)
    found: dict[Parameter, int] = {}
    for comment in comments:
        if PARAMETER.search(comment.text):
            found |= dict.fromkeys(_called_uncorrected(comment.text, kinds_listed), comment.line)
        elif _ALL_OFF.search(comment.text):
            raise correction_was_off(comment.line)
    return found


def _called_uncorrected(text: str, kinds_listed: bool) -> list[Parameter]:
    """Words after a list, as in "S12, S22 uncorrected", or before one, are about all of it."""
    before, *rest = PARAMETER.split(text)
    found: list[Parameter] = []
    listed: list[Parameter] = []
    for to, source, after in zip(rest[0::3], rest[1::3], rest[2::3], strict=True):
        listed.append((int(to) - 1, int(source) - 1))
        words = after.strip(" ,;:=()[]")
        if words in ("", "and", "и"):
            continue
        if _PARAMETER_OFF.match(after) or _ALL_OFF.search(words) or (kinds_listed and _NO_KIND.fullmatch(after)):
            found += listed
        listed = []
    if _ALL_OFF.search(before):
        return found + listed
    return found


def correction_was_off(line: int) -> BadValueError:
    """The refusal of a file that holds no corrected data."""
    return at_line(line, msg("a comment says that correction was off; calibrate the analyzer and measure again"))


def impedances_ohm(
    comments: Sequence[Comment], stated_ohm: tuple[float, ...], name: str, notes: list[Message]
) -> tuple[float, ...]:
    """What the data are referred to. A comment that lists the ports' impedances goes before the option line.

    An analyzer or a field solver writes such a list because the option line holds only one figure.
    """
    listed: tuple[float, ...] | None = None
    for comment in comments:
        if not (values := _listed_impedances(comment, len(stated_ohm))):
            continue
        if listed and not all(map(_same, listed, values)):
            raise _not_one_impedance(comment)
        listed = listed or values
    if listed and not all(map(_same, listed, stated_ohm)):
        text = msg("{path}: a comment gives the ports' impedance as {listed} Ω, so {stated} Ω was not used")
        notes.append(text.given(path=name, listed=distinct(listed), stated=distinct(stated_ohm)))
        return listed
    for comment in comments:
        found = _ONE_IMPEDANCE.search(comment.text)
        if found and not any(_same(_number(found[1]), ohms) for ohms in stated_ohm):
            cause = msg("a comment says {found} Ω, and the file is read as {stated} Ω; correct the one that is wrong")
            raise at_line(comment.line, cause.given(found=_number(found[1]), stated=distinct(stated_ohm)))
    return stated_ohm


def distinct(impedances: tuple[float, ...]) -> tuple[float, ...]:
    """One figure if all ports have the same, and otherwise one for each port."""
    if len(set(impedances)) == 1:
        return impedances[:1]
    return impedances


def _same(first_ohm: float, second_ohm: float) -> bool:
    return math.isclose(first_ohm, second_ohm, rel_tol=1e-4)


def _listed_impedances(comment: Comment, ports: int) -> tuple[float, ...]:
    """From `Port Impedance 75 0 75 0` or `PortZ Port1:75+j0 Port2:75+j0`."""
    if found := _PORT_IMPEDANCES.fullmatch(comment.text):
        words = found[1].split()
    elif comment.text.lower().startswith("portz"):
        words = [word for pair in _PORT_Z.findall(comment.text) for word in pair]
    else:
        return ()
    try:
        numbers = list(map(_number, words))
    except ValueError:
        raise _not_one_impedance(comment) from None
    if len(numbers) < 2:
        return ()
    real, imaginary = numbers[0::2], numbers[1::2]
    if len(real) == ports**2:  # a whole matrix
        real = real[:: ports + 1]
    if len(set(real)) == 1:  # a long list goes on in the next line
        real = real[:1] * ports
    if len(real) != ports or not 0 < min(real) <= max(real) < math.inf or max(map(abs, imaginary)) > 1e-4 * min(real):
        raise _not_one_impedance(comment)
    return tuple(real)


def _not_one_impedance(comment: Comment) -> BadValueError:
    cause = msg("each port needs one real impedance for the whole sweep; save the file again, renormalised")
    return at_line(comment.line, cause)
