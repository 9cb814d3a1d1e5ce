"""What the title of a column says: its unit, a multiplier, the key or the kind of value that it names."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from poverka.metrology import bands, units
from poverka.metrology.text import BadValueError, msg

AXES = ("Hz", "dB", "W")
BASES = (*AXES, "%")
LONGEST = 300  # a longer text is prose, and no title


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


_AXIS_WORDS = {
    "Hz": _words(r"f\b|f_|freq(?!uency (factor|corr|resp))|частот(?!н)|(под)?диапазон частот|полоса частот"),
    "dB": _words(r"setting|step|mark|nominal|отметк|ступен|установ|номинал"),
    "W": _words(r"range|предел\s*(измер|[,(\[]|$)|поддиапазон|диапазон|(sub-?)?band\b"),
}
_ANY_RANGE = _words(r"range|(под)?диапазон|(sub-?)?band\b")
_VALUE = _words(r"error|toleran|correct|loss|limit|погрешн|допуск|поправк|потер")
_SERIAL = _words(r"(№|no\.?|n|#|номер)(\s*п/?п\.?)?")
_REMARK = _words(
    r"примеч|прим\.|коммент|дата\b|вывод|заключ|соответств|подпис|поверител|исполнител"
    r"|remark|notes?\b|comment|date\b|verdict|status|sign(ed|ature)|verifi(er|ed by)"
)
_KINDS = {
    "error": _words(r"погрешн|неопредел|\berr|\bunc(ert|\b)|accuracy|\bU\b"),
    "tolerance": _words(r"допус[кт]|предел|\bнорм[аы]\b|не более|не менее|toleran|limit|\bspec"),
    "vswr": _words(r"\bксв|\bкстu|стоячей|swr\b"),
    "reflection": _words(r"отражени|reflect|\brho\b|return loss"),
    "correction": _words(r"поправ|correct"),
    "isolation": _words(r"развязк|isolation"),
    "loss": _words(r"ослаблени|затухани|потер|attenuation|\bloss"),
    "factor": _words(r"\b[кk]_?[кkэ]\b|коэф|factor|\bcf\b|efficien|η"),
}
_FROM = r"от|from|св|свыше|above|over|start|min|мин|low(?:er)?|нижн\w*|нач\w*|f_?(?:н|min|мин|start|low)"
_TO = r"до|(?:up )?to|stop|end|max|макс|high|upper|верхн\w*|кон(?:ец|ечн\w*)?|f_?(?:в|max|макс|stop|high)"
_EDGE = r"(?<![^\W_])(?:{})(?![^\W_])(?!\.? ?\d)"  # a whole word, with no number after it
_EDGES = {"from": _words(_EDGE.format(_FROM)), "to": _words(_EDGE.format(_TO))}
_FILLER = _words(r"\b(f|freq\w*|частот\w*|отметк\w*|setting|range|(под)?диапазон\w*|границ\w*|(не )?вкл\w*|incl\w*)\b")

_COVERAGE = _words(r"\b[kкpр] ?= ?(0[.,]\d+|9\d([.,]\d+)? ?%|\d([.,]\d+)?(?!\d))")
_TOKEN = re.compile(r"(?P<number>(?<![\w.,])\d+(?:[.,]\d+)? ?)?(?P<word>%|[^\W\d_]+)")
_SPELLED = {"%": _words(r"процент\w*|percent"), "dB": _words(r"децибел\w*|decibels?")}
_CONDITION = _words(r"(\b(at|re|ref|rel|to|for|of|при|на|отн|относительно|для|до|от)\.?|[@=]) ?[-−+]?$")
_PER = re.compile(r" ?/ ?(?:\d+ ?)?(°[CС]|[^\W\d_]+)")
_TIMES = r"(?:[·⋅∙×*]|(?<![^\W\d_])[xх]) ?"
_MULTIPLIER = _words(
    # After a number, ×10 is the size of a waveguide. After a word, 10-3 is the number of a document.
    rf"(?:{_TIMES}(?={units.POWER_OF_TEN})|(?<!\d)(?<!\d ){_TIMES})"
    rf"(?P<signed>{units.POWER_OF_TEN}|(?:0[.,]0*1|10+|1e[-+]?\d\d?)(?![.,]?\d))"
    r"|(?<![\w.-])(?:(?!10[-−–])|(?:(?<=, )|(?<=[(\[]))(?!10[-−–]\d\d)|(?=10[-−–]\d ?(?:дБ|dB|%)))"
    rf"(?P<power>{units.POWER_OF_TEN}|1e[-+]?\d\d?\b)"
    r"|(?:[,(\[] |[(\[]|\b(?:в|in|units of) )(?P<step>0[.,]0*1)(?= ?(?:дБ|dB|%|[)\]]|$))"
)
_ODD_SCALE = _words(r"‰|\b(ppm|mdB|мдБ|тыс|млн|промилле|сотых|тысячных|десятых|\w+(dredths|sandths))\b|[/÷] ?100+\b")


@dataclass(frozen=True)
class Scale:
    """What a bare number in a column is counted in. `guessed` is true of a multiplier that could be read two ways."""

    unit: str = ""
    multiplier: Decimal = Decimal(1)
    guessed: bool = False


def base_of_unit(text: str) -> str | None:
    """The base unit, if the whole text is a unit such as “(MHz)”."""
    name = text.strip("()[] ")
    if not name or not (name[0].isalpha() or name == "%"):
        return None
    return units.base_of(f"1 {name}", BASES)


@lru_cache(maxsize=1024)
def units_in(title: str) -> dict[str, list[str]]:
    """The units that it names, by base. One that follows a number is a condition, as in “relative to 50 MHz”."""
    text = _MULTIPLIER.sub(" , ", _COVERAGE.sub(" ", title[:LONGEST]))
    found: dict[str, list[str]] = {}
    for token in _TOKEN.finditer(text):
        word = next((unit for unit, name in _SPELLED.items() if name.fullmatch(token["word"])), token["word"])
        base = base_of_unit(word)
        if base and not token["number"]:
            found.setdefault(base, []).append(word)
    return found


def _closing_unit(title: str) -> str:
    """Of a title such as “Correction 2026 dB”, or “Error at 10 dB”, but not “VSWR at 10 dB”."""
    text = _COVERAGE.sub(" ", title[:LONGEST]).strip(" )].")
    tokens = list(_TOKEN.finditer(text))
    if len(tokens) < 2 or tokens[-1].end() < len(text):
        return ""
    if _CONDITION.search(text[: tokens[-1].start()]) and not _VALUE.search(text):
        return ""
    if base_of_unit(tokens[-1]["word"]) != "dB":
        return ""
    return tokens[-1]["word"]


def has_multiplier(text: str) -> bool:
    return bool(_MULTIPLIER.search(text) or _ODD_SCALE.search(text))


def scale_of(title: str, axis: str | None = None, apart_from: str | None = None) -> Scale:
    """The scale of a column of values, or of keys along `axis`. Units of the base `apart_from` belong to a second key.

    Raises BadValueError if the title leaves it in doubt.
    """
    named = [name for base, names in units_in(title).items() if base != apart_from for name in names]
    if len({(base_of_unit(name), _size(name)) for name in named}) > 1 or _is_rate(title):
        raise BadValueError(
            msg("the title “{title}” has more than one unit; leave only that of its numbers", title=title)
        )
    if named:
        unit = named[0]
    elif axis:  # “Frequency 1 to 18 GHz”
        words = [token["word"] for token in _TOKEN.finditer(title[:LONGEST])]
        if words and base_of_unit(words[-1]) == axis:
            unit = words[-1]
        else:
            unit = ""
    else:
        unit = _closing_unit(title)
    return _multiplied(title, unit, is_key=bool(axis))


def _size(unit: str) -> float:
    return units.parse(f"1 {unit}", base_of_unit(unit) or "")


def _is_rate(title: str) -> bool:
    """dB/10 dB or %/°C, but not the same unit in two languages."""
    for token in _TOKEN.finditer(title[:LONGEST]):
        per = _PER.match(title, token.end())
        if per and base_of_unit(token["word"]) and (per[1].startswith("°") or base_of_unit(per[1])):
            translated = per[1].isascii() != token["word"].isascii() and not re.search(r"\d|°", per[0])
            return not translated
    return False


def _multiplied(title: str, unit: str, is_key: bool) -> Scale:
    """“Error, 10⁻³ dB” scales the numbers. “K·10³” says that they were scaled, and people write it both ways round."""
    found = list(_MULTIPLIER.finditer(title))
    if not has_multiplier(title):
        return Scale(unit)
    unclear = msg("the multiplier in “{title}” is not clear; multiply the numbers out, and drop it", title=title)
    if len(found) != 1 or _ODD_SCALE.search(title):
        raise BadValueError(unclear)
    text = found[0]["signed"] or found[0]["power"] or found[0]["step"]
    if re.fullmatch(units.POWER_OF_TEN, text):
        multiplier = Decimal(10) ** units.exponent_of(text)
    else:
        multiplier = Decimal(text.replace(",", "."))
    before_unit = bool(unit) and title[found[0].end() :].lstrip().startswith(unit)
    set_apart = title[: found[0].start() + 1].rstrip("×·⋅∙*xх1 ").endswith((",", "(", "["))
    if is_key and before_unit:
        return Scale(unit, multiplier)
    if is_key or multiplier > 1:
        raise BadValueError(unclear)
    return Scale(unit, multiplier, guessed=not (before_unit or set_apart))


def axis_of(title: str, leading: bool) -> str | None:
    """The key that it names. The `leading` column is a key in any unit of one, unless its title speaks of a value."""
    bases = units_in(title).keys()
    named = next((axis for axis, words in _AXIS_WORDS.items() if words.match(title)), None)
    if bases == {"Hz"}:
        return "Hz"
    if named and bases <= {named}:
        return named
    is_setting = leading and not named and not _VALUE.search(title)
    if len(bases) == 1 and (is_setting or _ANY_RANGE.match(title)):
        return next((base for base in bases if base in AXES), None)
    return None


def is_any_range(title: str) -> bool:
    """Whether it says “range” or “band”, and leaves it to the cells to say of what."""
    return bool(_ANY_RANGE.match(title)) and not units_in(title)


def edge_of(title: str) -> str | None:
    """Which edge of a sub-band it names: "from" or "to"."""
    sides = [side for side, words in _EDGES.items() if words.search(title)]
    return sides[0] if len(sides) == 1 else None


def is_only_edge(title: str) -> bool:
    """Whether it names an edge and nothing else, as «Частота до, ГГц» does, and «Отметка до ремонта» does not."""
    side = edge_of(title)
    if not side:
        return False
    rest = _FILLER.sub(" ", _EDGES[side].sub(" ", title).replace("_", " "))
    return all(base_of_unit(word) for word in re.findall(r"\w+", rest))


def point_in(title: str, axes: tuple[str, ...]) -> tuple[str, str] | None:
    """The longest point or sub-band that it names, and the rest of it: “Error up to 8 GHz, dB” has “up to 8 GHz”."""
    masked = _MULTIPLIER.sub(lambda multiplier: "," * len(multiplier[0]), title[:LONGEST])
    words = list(re.finditer(r"(?:[^\s(),;@=]|(?<=\d),(?=\d))+", masked))
    for length in range(min(len(words), 10), 0, -1):
        for first, last in zip(words, words[length - 1 :], strict=False):
            part = title[first.start() : last.end()]
            if bands.axis_of(part, axes):
                return part, f"{title[: first.start()]}{title[last.end() :]}".strip(", ")
    return None


def kinds_of(title: str) -> set[str]:
    """The kinds of value that it speaks of, such as "error" and "vswr"."""
    return {kind for kind, words in _KINDS.items() if words.search(title)}


def is_serial(title: str) -> bool:
    return bool(_SERIAL.fullmatch(title))


def is_remark(title: str) -> bool:
    """Whether it heads notes, dates or signatures."""
    return bool(_REMARK.match(title))
