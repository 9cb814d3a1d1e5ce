"""The keys of a job, and what can be wrong with them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from poverka.metrology.text import Language, Message, Sayable, msg

Key = tuple[str | int, ...]


@dataclass(frozen=True)
class _Labelled(Sayable):
    """Keys are English words, so other languages give the key's label beside it."""

    place: str
    label: Message

    def say(self, language: Language) -> str:
        if language.code == "en":
            return self.place
        return f"{self.place} («{language.say(self.label)}»)"


@dataclass(frozen=True)
class Problem:
    """What is wrong with one key of a job."""

    key: Key
    cause: Message
    label: Message | None = field(default=None, compare=False)

    def placed(self, file: object) -> Message:
        """With the file and the key in front."""
        place = f"{file}: {dotted(self.key)}"
        if self.label:
            return msg("{place}: {cause}", place=_Labelled(place, self.label), cause=self.cause)
        return msg("{place}: {cause}", place=place, cause=self.cause)


def dotted(key: Key) -> str:
    """As messages write a key.

    >>> dotted(("device", "states", 0, "name"))
    'device.states[1].name'
    """
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:
            text += f".{part}"
    return text[1:]


class KeyedError(Exception):
    """A problem after which the rest of a job cannot be checked."""

    def __init__(self, key: Key, cause: Message) -> None:
        super().__init__(cause)
        self.problem = Problem(key, cause)


Rule = Callable[[], Iterable[Problem]]


def key_of(role: str, *rest: str) -> Key:
    """The key of a role's table, or of a key in it."""
    if role == "device":
        return ("device", *rest)
    return ("bench", role, *rest)
