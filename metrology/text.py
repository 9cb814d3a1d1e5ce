"""Messages as data, so that each reader gets them in their own language."""

import errno
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Self


class Sayable:
    """Something whose wording depends on the language."""

    def say(self, language: "Language") -> str:
        """Its words in this language."""
        raise NotImplementedError

    def __str__(self) -> str:
        return self.say(ENGLISH)


@dataclass(frozen=True)
class Language:
    """How messages, numbers and dates are written in English or in Russian."""

    code: str
    translations: Mapping[str, str] = field(default_factory=dict)

    def say(self, value: object) -> str:
        """Word a message, quantity, number, date or list of them. A string is left as it is."""
        match value:
            case Sayable():
                return value.say(self)
            case float() | Decimal():
                return self.number(value)
            case date() if self.code == "ru":
                return value.strftime("%d.%m.%Y")
            case date():
                return value.strftime("%Y-%m-%d")
            case tuple() | list() if self.code == "ru":
                return "; ".join(map(self.say, value))  # the comma is the decimal sign
            case tuple() | list():
                return ", ".join(map(self.say, value))
        return str(value)

    def number(self, value: float | Decimal, digits: int = 6) -> str:
        """A float to so many significant digits, with no exponent; a Decimal exactly as it stands."""
        if not isinstance(value, Decimal):
            value = Decimal(f"{value:.{digits}g}")
        if value == 0:
            value = abs(value)  # no "-0"
        if self.code == "ru":
            return f"{value:f}".replace(".", ",")
        return f"{value:f}"


ENGLISH = Language("en")


@dataclass(frozen=True)
class Message(Sayable):
    """An English template, which is also its key in the gettext catalogue, and its parameters."""

    template: str
    params: tuple[tuple[str, object], ...] = ()

    def given(self, **params: object) -> "Message":
        """The same template with these parameters."""
        return Message(self.template, tuple(params.items()))

    def say(self, language: Language) -> str:
        """The translated template, filled in with the parameters in the same language."""
        template = language.translations.get(self.template, self.template)
        return template.format_map({name: language.say(value) for name, value in self.params})


@dataclass(frozen=True)
class Doubt(Message):
    """A warning about an input that could change the verdict. No reading of a run that has one decides."""

    @classmethod
    def of(cls, warning: Message) -> Self:
        """The same warning, as one that could change the verdict."""
        return cls(warning.template, warning.params)


def msg(template: str, /, **params: object) -> Message:
    """Make a message. `make messages` collects the templates of these calls for translation."""
    return Message(template, tuple(params.items()))


class PoverkaError(Exception):
    """A fault that is shown to the user as a message, never as a traceback."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message

    def within(self, place: object) -> Self:
        """The same fault, with the place where it happened in front."""
        return type(self)(msg("{place}: {cause}", place=place, cause=self.message))


class BadValueError(PoverkaError, ValueError):
    """A value that cannot be read or used."""


def one_a_line(messages: Iterable[Message]) -> Message:
    """These as one message, each on a line of its own."""
    named = {f"line{number}": message for number, message in enumerate(messages)}
    return Message("\n".join(f"{{{name}}}" for name in named)).given(**named)


MOST_CHARACTERS = 5000  # of any text that a job or an operator gives
_SYSTEM_CAUSES = {
    errno.ENOENT: msg("No such file or directory"),
    errno.EACCES: msg("Permission denied"),
    errno.EPERM: msg("Operation not permitted"),
    errno.ENOSPC: msg("No space left on device"),
    errno.EROFS: msg("Read-only file system"),
    errno.EEXIST: msg("File exists"),
    errno.EISDIR: msg("Is a directory"),
    errno.ENOTDIR: msg("Not a directory"),
    errno.ENAMETOOLONG: msg("File name too long"),
    errno.EIO: msg("Input/output error"),
    errno.EADDRINUSE: msg("Address already in use"),
}


def system_cause(error: Exception) -> Message | str:
    """What the operating system has said, as a message if it is one of the usual things."""
    if sys.platform == "win32" and isinstance(error, PermissionError):
        return msg("Permission denied; if it is open in another program, close it there and try again")
    return _SYSTEM_CAUSES.get(getattr(error, "errno", None) or 0) or getattr(error, "strerror", None) or str(error)
