"""How a key of a job describes itself. The job reference, the panel's forms and messages are made from that."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import Field

from poverka.metrology.text import Language, Message

# Which of the panel's forms offer a key. A key with none cannot be set from a browser.
FormName = Literal[
    "identity",  # says which instrument this is
    "passport",  # is taken from its documents
    "certificate",  # changes when an instrument is verified
    "papers",  # is needed only by certificates and state registers
    "once",  # is new in each run, and is never carried into the next
    "method",  # says how a type of device is verified
    "occasion",  # is chosen when a run starts
    "lab",  # is one of the laboratory's details
    "link",  # says how an instrument is reached; it is offered only at the bench's own PC
]


@dataclass(frozen=True)
class About:
    """The description of one key. `about` explains the fields."""

    label: Message
    meaning: Message | None = None
    form: FormName | None = None
    example: object = ""
    choices: Mapping[str, object] = field(default_factory=dict, hash=False)
    each: Message | None = None

    def hint(self, language: Language) -> str:
        """The meaning as a form gives it: without links, or the sentences that tell how a file is written."""
        if self.meaning is None:
            return ""
        sentences = re.split(r"(?<=\.) (?=[A-ZА-ЯЁ`\[])(?!\[[^]]*\]\([^)]*\)\.$)", language.say(self.meaning))
        kept = [text for text in sentences if "`" not in text]
        text = re.sub(r"(See|См\.) \[[^]]*\]\([^)]*\)\.", "", " ".join(kept))
        return re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", text).strip()


class Internal:
    """Marks a key that the program fills in."""


def about(
    label: Message,
    meaning: Message | None = None,
    *,
    form: FormName | None,
    example: object = "",
    choices: Mapping[str, object] | None = None,
    each: Message | None = None,
    **options: Any,
) -> Any:
    """Declare a key of a job model. Its unit, and the kind of field that it gets in a form, follow from its type.

    `label` names it, and `meaning` adds whole sentences, in Markdown, where the label does not say all.
    `form` is None for a key that names a file or code, or that no form should offer for another reason.
    `example` is shown in an empty field, `choices` words the values of a `Literal`, and `each` is the title of one
    table in a list of tables. The `options`, such as `default`, are those of pydantic's `Field`.

    A subclass that changes only a key's type or default need not describe it again.
    """
    declared = Field(**options)
    declared.metadata.append(About(label, meaning, form, example, choices or {}, each))
    return declared


def internal(default: object = None) -> Any:
    """Declare a key that nobody writes, and that the reference and the forms therefore leave out."""
    declared: Any = Field(default=default)
    declared.metadata.append(Internal())
    return declared
