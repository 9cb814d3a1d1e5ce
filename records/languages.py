"""The languages of messages and documents, and the choice between them."""

import locale
import os
from functools import cache
from importlib.resources import files

from poverka.metrology.text import ENGLISH, Language

CODES = ("ru", "en")


@cache
def language(code: str) -> Language:
    """By its code, one of CODES."""
    if code == "en":
        return ENGLISH
    from babel.messages.pofile import read_po

    # The .po file is read as it is, so that no compiled copy can fall behind it.
    with files(__package__).joinpath(f"{code}.po").open("rb") as source:
        catalogue = read_po(source)
    return Language(code, {str(entry.id): str(entry.string) for entry in catalogue if entry.id and entry.string})


def locale_code() -> str:
    """Russian under a Russian locale, and English under any other."""
    names = (os.environ.get(name) for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    try:
        name = next(filter(None, names), None) or locale.getlocale()[0] or ""  # Windows: "Russian_Russia"
    except ValueError:
        name = ""
    return "ru" if name.lower().startswith("ru") else "en"
