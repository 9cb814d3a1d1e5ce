"""A job's problems as a form shows them: at their fields, and with no word of keys or files."""

import re
from collections.abc import Container, Mapping

from poverka.metrology.text import Language, Message, msg
from poverka.panel.forms.fields import Field
from poverka.sequences.jobs.problems import Key

Errors = dict[str, list[Message]]  # by the name of a field; the rest are under ""
FILL_IN = msg("fill this in")
_PLAINER = {
    msg("this key is required"): FILL_IN,
    msg("a pair of values, [lower, upper], is needed here"): msg("fill in both ends"),
    msg("this key does not apply to this kind"): msg("this does not apply here; leave it empty"),
}


def field_of(key: Key, names: Container[str]) -> str:
    """The name of the field that holds this key, or "" if none does."""
    starts = (".".join(map(str, key[:length])) for length in range(len(key), 0, -1))
    return next((start for start in starts if start in names), "")


def plain(cause: Message) -> Message:
    """In a form there are no keys, only fields."""
    return next((simple for usual, simple in _PLAINER.items() if cause == usual), cause)


def worded(errors: Errors, fields: Mapping[str, Field], reader: Language) -> dict[str, list[str]]:
    """In the reader's language. A key that a message names is called by the label of its field."""
    labels = {each.described.name: reader.say(each.described.label) for each in fields.values()}

    def label(named: re.Match[str]) -> str:
        if named[1] not in labels:
            return named[0]
        return reader.say(msg("“{text}”", text=labels[named[1]]))

    return {name: [re.sub(r"`(\w+)`", label, reader.say(each)) for each in causes] for name, causes in errors.items()}
