"""Reading a TOML file as people save it."""

import codecs
import json
import re
import tomllib
from datetime import date, time
from pathlib import Path
from typing import Any

from poverka.metrology.text import BadValueError, Message, msg, system_cause

MOST_BYTES, MOST_DEPTH = 2_000_000, 30
# The parser's time grows as the square of a dotted key's length.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"]*+"|'[^']*+')[ \t]*+){200}""")
_BACKSLASH = msg("in a path write / in place of each backslash, or put it in single quotes")
_BARE = re.compile(r"(\s*[\w\"' .-]+=\s*)(\d\d?\.\d\d?\.\d{4}|[-+]?\d+,\d+|0\d+)(\s*(?:#.*)?)")
_OPENING, _CLOSING = "«“”„‘", "»”“’"
# A plain string or a comment, which stay as they are; or a string with a word processor's quote at either end.
_QUOTED = re.compile(
    rf"""(?P<plain>"(?:[^"\\]|\\.)*"(?=\s*(?:[,=.#\]}}]|$))|'[^']*'|#.*)"""
    rf"""|["{_OPENING}](?P<text>.{{0,1000}}?)["{_CLOSING}](?=\s*(?:[,=#\]}}]|$))"""
)
_TWICE = msg("this key or table is given twice")
_UNCLOSED = msg("a quote is not closed, or the text has a character that is not allowed")
# By how tomllib's own message begins.
_CAUSES = {
    "Invalid value": msg("the value cannot be read; text goes in straight quotes"),
    "Invalid date": msg("there is no such date"),
    "Invalid statement": msg("a line must be `key = value`, a [table] or a # comment"),
    "Invalid initial character": msg("a key is missing, or needs quotes"),
    "Expected '='": msg("the key must be followed by =, and needs quotes if it has spaces"),
    "Expected newline": msg("something more follows the value"),
    "Expected ']": msg("a square bracket is not closed"),
    "Unclosed array": msg("a list lacks a comma or its closing bracket"),
    "Unclosed inline table": msg("a table in braces lacks a comma or its closing brace, and must stay on one line"),
    "Cannot": _TWICE,
    "Duplicate": _TWICE,
    "Unterminated": _UNCLOSED,
    "Illegal character": _UNCLOSED,
    "Found invalid character": _UNCLOSED,
    "Expected": _UNCLOSED,
}


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """A file's content. Raises BadValueError if it cannot be read, or is too large."""
    try:
        if re.search("[\t\n\r\f\b]", str(path)):  # TOML has made a tab of the \t in "data\test.s2p"
            raise BadValueError(_BACKSLASH).within(repr(str(path)))
        if path.exists() and not path.is_file():
            raise BadValueError(msg("{path} is not a file", path=path))
        if path.stat().st_size > most_bytes:
            raise BadValueError(msg("it is larger than {most} MB", most=most_bytes // 10**6)).within(path)
        return path.read_bytes()
    except BadValueError:
        raise
    except (OSError, ValueError) as error:
        cause = system_cause(error)
        raise BadValueError(msg("cannot read {path}: {cause}", path=path, cause=cause)) from error


def read_toml(path: Path, warnings: list[Message]) -> dict[str, Any]:
    """A file's tables. What is doubtful about it is added to `warnings`."""
    return parse_toml(read_bytes(path, MOST_BYTES), path, warnings)[0]


def parse_toml(content: bytes, path: Path, warnings: list[Message]) -> tuple[dict[str, Any], str]:
    """A file's tables, and its text as strict TOML."""
    lines = decode(content, path, warnings).split("\n")
    too_deep = BadValueError(msg("its tables or lists are nested more than {most} deep", most=MOST_DEPTH)).within(path)
    if any(line.count(".") > MOST_DEPTH and _ENDLESS_KEY.search(line) for line in lines):
        raise too_deep
    for _ in range(200):
        text = "\n".join(lines)
        try:
            if _depth(tables := tomllib.loads(text)) <= MOST_DEPTH:
                return tables, text
            raise RecursionError
        except RecursionError:
            raise too_deep from None
        except ValueError as error:
            cause = str(error)
        place = re.search(r"at line (\d+)", cause)
        index = int(place[1]) - 1 if place else len(lines) - 1
        retyped = _retyped(lines[index])
        if retyped == lines[index]:
            break
        lines[index] = retyped
    raise BadValueError(_syntax(path, text, cause))


def _depth(value: Any) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return 1 + max(map(_depth, value), default=0)
    return 0


def dates_as_text(value: Any) -> Any:
    """TOML's dates as text, so that the journal gives back exactly what was checked."""
    if isinstance(value, dict):
        return {key: dates_as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return [dates_as_text(item) for item in value]
    if isinstance(value, date | time):
        return value.isoformat()
    return value


def _retyped(line: str) -> str:
    """21.12.2026, 1,15, 0012 and «10 дБ» are not TOML, but each can mean only one thing."""
    if bare := _BARE.fullmatch(line):
        return f'{bare[1]}"{bare[2]}"{bare[3]}'
    if re.search(f"[{_OPENING}{_CLOSING}]", line):
        return _QUOTED.sub(_straightened, line)
    return line


def _straightened(quoted: re.Match[str]) -> str:
    is_plain = quoted["plain"] or quoted[0][0] == quoted[0][-1] == '"'
    if is_plain:
        return quoted[0]
    return json.dumps(quoted["text"], ensure_ascii=False)


def decode(content: bytes, path: object, warnings: list[Message]) -> str:
    """Text with plain spaces and line ends."""
    return re.sub(r"\r+\n?", "\n", _decode(content, path, warnings)).rstrip("\x1a").replace("\u00a0", " ")


def _decode(content: bytes, path: object, warnings: list[Message]) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        # One damaged byte in a UTF-8 file must not turn all its Cyrillic into other letters.
        readable = content.decode("utf-8", "ignore")
        if wide or b"\x98" in content or re.search("[а-яА-Я]{2}|[ГДМР][0-9]", readable):
            line = content[: error.start].count(b"\n") + 1
            raise BadValueError(
                msg("{path}, line {line}: unknown encoding; save the file as UTF-8", path=path, line=line)
            ) from error
    warnings.append(msg("{path} is not UTF-8, and was read as Windows-1251", path=path))
    return content.decode("cp1251")


def _syntax(path: Path, text: str, cause: str) -> Message:
    """tomllib explains itself in English, and to programmers."""
    reason = next((said for start, said in _CAUSES.items() if cause.startswith(start)), msg("it cannot be read"))
    place = re.search(r"\(at line (\d+), column \d+\)", cause)
    if not place:
        return msg("{path} is not valid TOML: {cause}", path=path, cause=reason)
    line = text.split("\n")[int(place[1]) - 1].strip()
    problem = msg(
        "{path}, line {line}: not valid TOML ({cause}): {text}", path=path, line=place[1], cause=reason, text=line[:100]
    )
    if re.search(r"=\s*[-+]?\d+([.,]\d+)*(,\d|\s*[^\W\d]|\s*%|\.\d+\.)", line):
        hint = msg('a value with a unit, a comma or a date like 21.12.2026 goes in quotes: "1,5 dB"')
        return msg("{place}: {cause}", place=problem, cause=hint)
    if "\\" in line:
        return msg("{place}: {cause}", place=problem, cause=_BACKSLASH)
    if re.search(f"=\\s*[{_OPENING}]", line):
        return msg("{place}: {cause}", place=problem, cause=msg('type straight quotes, ", in place of « » or “ ”'))
    return problem
