"""The texts of a command table: bytes with a number in them, written and read."""

import math
import re
from dataclasses import dataclass

from poverka.metrology.text import BadValueError, msg

_FIELD = re.compile(r"\{([^{}]*)\}|<([0-9A-Fa-f]{2})>")
_SPEC = re.compile(r"(?P<sign>\+?)(?P<width>0?\d{0,2})(?:\.(?P<places>\d{1,2}))?(?P<kind>[fEed])")
_PACKED = re.compile(r"(?P<kind>bcd|bin|lsb)(?P<size>[1-8])")
_ANY_NUMBER = rb" *[+-]? *(?:\d+[.,]?\d*|[.,]\d+)(?:[Ee][+-]?\d+)?"


@dataclass(frozen=True)
class Template:
    """`{value:FORMAT}` is the number, `{skip:N}` any N bytes of a reply, and `<1B>` a raw byte."""

    pieces: tuple[bytes | int | str, ...]  # literal bytes, a count of bytes to skip, or the number's format
    comma: bool = False

    @classmethod
    def parse(cls, text: str, comma: bool = False) -> "Template":
        pieces: list[bytes | int | str] = []
        for index, piece in enumerate(_FIELD.split(text)):
            if piece is None or (index % 3 == 0 and not piece):
                continue
            if index % 3 == 2:
                pieces.append(bytes.fromhex(piece))
            elif index % 3 == 1:
                pieces.append(_field(piece))
            elif piece.isascii() and not {"{", "}"} & set(piece):
                pieces.append(piece.encode())
            else:
                cause = msg("“{text}” holds a stray brace or a letter that is not Latin; write such a byte like <7B>")
                raise BadValueError(cause.given(text=text))
        if sum(isinstance(piece, str) for piece in pieces) > 1:
            raise BadValueError(msg("the same value is given twice"))
        return cls(tuple(pieces), comma)

    @property
    def spec(self) -> str | None:
        """The format of its number, if it has one."""
        return next((piece for piece in self.pieces if isinstance(piece, str)), None)

    def resolution(self, value: float) -> float:
        found = _SPEC.fullmatch(self.spec or "")
        if not found or found["kind"] == "d":
            return 1.0
        if found["kind"] != "f" and value:
            scale = 10.0 ** math.floor(math.log10(abs(value)))
        else:
            scale = 1.0
        return scale * 10.0 ** -int(found["places"] or 6)

    def write(self, value: float = 0.0) -> bytes:
        """Raises BadValueError for a number that does not fit."""
        return b"".join(
            self._number(piece, value) if isinstance(piece, str) else b" " * piece if isinstance(piece, int) else piece
            for piece in self.pieces
        )

    def _number(self, spec: str, value: float) -> bytes:
        if packed := _PACKED.fullmatch(spec):
            whole, size = round(value), int(packed["size"])
            if packed["kind"] == "bcd" and 0 <= whole < 100**size:
                return bytes.fromhex(f"{whole:0{2 * size}d}")
            if packed["kind"] != "bcd" and 0 <= whole < 256**size:
                return whole.to_bytes(size, "big" if packed["kind"] == "bin" else "little")
        else:
            text = format(round(value) if spec.endswith("d") else value, spec or ".6E")
            width = re.match(r"\+?(\d*)", spec)
            if not (width and width[1]) or len(text) <= int(width[1]):
                return (text.replace(".", ",") if self.comma else text).encode()
        raise BadValueError(msg("{value} does not fit the format “{format}”", value=value, format=spec))

    def pattern(self) -> re.Pattern[bytes]:
        return re.compile(b"".join(map(_pattern, self.pieces)), re.DOTALL)

    def value(self, found: re.Match[bytes]) -> float:
        """The number in a match of `pattern`, or 0 if it has none."""
        if self.spec is None:
            return 0.0
        if packed := _PACKED.fullmatch(self.spec):
            if packed["kind"] == "bcd":
                if found[1].hex().isdigit():
                    return float(found[1].hex())
                return math.nan
            return float(int.from_bytes(found[1], "big" if packed["kind"] == "bin" else "little"))
        return float(found[1].replace(b" ", b"").replace(b",", b"."))


def _field(text: str) -> int | str:
    name, _, spec = text.partition(":")
    if name == "skip" and re.fullmatch("[1-9][0-9]?", spec):
        return int(spec)
    found = _SPEC.fullmatch(spec)
    if name == "value" and (not spec or _PACKED.fullmatch(spec) or (found and not (found["places"] and "d" in spec))):
        return spec
    allowed = ("{value}", "{value:08.3f}", "{value:+.4E}", "{value:05d}", "{value:bcd3}", "{value:bin2}", "{skip:2}")
    raise BadValueError(msg("“{text}” is not one of: {allowed}", text="{" + text + "}", allowed=allowed))


def _pattern(piece: bytes | int | str) -> bytes:
    if isinstance(piece, bytes):
        return re.escape(piece)
    if isinstance(piece, int):
        return b".{%d}" % piece
    packed = _PACKED.fullmatch(piece)
    if packed:
        return b"(.{%s})" % packed["size"].encode()
    return b"(%s)" % _ANY_NUMBER
