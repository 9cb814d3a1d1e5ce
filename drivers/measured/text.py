"""The text of a measured file, and its numbers as programs spell them."""

import codecs
import re

# Python, MATLAB and the C libraries of Windows each have their own words for these.
_NO_NUMBER = re.compile(
    r"(?<!\S)[-+]?(?:inf(?:inity)?|∞|nan(?:\(ind\))?|1[.,]#(?:inf|ind|qnan)\d*)(?!\S)", re.IGNORECASE
)


def decoded(content: bytes) -> str:
    """Only comments can hold other letters than ASCII. Those that are not UTF-8 are most likely Russian."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace").lstrip("\ufeff")
    if content[:40].count(b"\0") >= 15:  # UTF-16 with no mark
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le", "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        return b"".join(map(_as_utf8, content.splitlines(keepends=True))).decode("utf-8")


def _as_utf8(line: bytes) -> bytes:
    try:
        line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1251", "replace").encode("utf-8")
    return line


def lines_of(text: str) -> list[str]:
    """With any line ends."""
    if text.count("\r") == text.count("\r\n"):  # the usual ends, which are parted several times faster
        return text.replace("\r\n", "\n").split("\n")
    return re.split(r"\r*\n|\r", text)


def with_plain_nan(numbers: str) -> str:
    """Numbers with spaces between them, in which each infinity or NaN is written as `nan`."""
    return _NO_NUMBER.sub("nan", numbers)
