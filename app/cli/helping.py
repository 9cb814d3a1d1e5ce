"""`--help`, and the complaints about a command line, in the reader's language.

Each `help` is declared as `str(msg(...))`: the parser gets its English, which is also its key in the catalogue.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from poverka.cli.ending import BAD_INPUT
from poverka.metrology.text import Language, Message, msg
from poverka.records.languages import CODES, language, locale_code

_USAGE_ERROR = typer.BadParameter.__mro__[1]  # Typer has no name for it
# The parser's own words.
_HEADINGS = {
    "Usage:": msg("Usage:"),
    "Arguments:": msg("Arguments:"),
    "Options:": msg("Options:"),
    "Commands:": msg("Commands:"),
    "Show this message and exit.": msg("Show this message and exit."),
}
_REMARKS = {"default": msg("default"), "required": msg("required"), "env var": msg("environment variable")}


def reader() -> Language:
    """Help is shown before the options are read, so `--lang` is looked for by hand."""
    named = re.search(r"--lang[ =](\w+)", " ".join(sys.argv[1:]))
    if named and named[1] in CODES:
        return language(named[1])
    return language(locale_code())


def _translate(command: Any) -> None:
    for owner in (command, *command.params):
        if getattr(owner, "help", None):
            owner.help = reader().translations.get(owner.help, owner.help)


def _with_our_words(text: str) -> str:
    say = reader().say
    for english, words in _HEADINGS.items():
        text = text.replace(english, say(words))
    for english, words in _REMARKS.items():
        text = re.sub(r"(?<=\[)" + english.replace(" ", r"\s+"), say(words), text)
    return text


class Command(TyperCommand):
    """A command whose help follows the language."""

    def get_help(self, ctx: Any) -> str:
        _translate(self)
        return _with_our_words(super().get_help(ctx))


class Group(TyperGroup):
    """A group of commands whose help and complaints follow the language."""

    def get_help(self, ctx: Any) -> str:
        _translate(self)
        if isinstance(self.commands, dict):  # any others are not imported until they are named
            for command in self.commands.values():
                _translate(command)
        return _with_our_words(super().get_help(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _complaining():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _complaining():
            return super().invoke(ctx)


@contextmanager
def _complaining() -> Iterator[None]:
    """The parser complains in English, and is left to do so to those who read it."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, _USAGE_ERROR) or type(error).__name__ == "NoArgsIsHelpError" or reader().code == "en":
            raise
        command = getattr(getattr(error, "ctx", None), "command_path", "poverka")
        words = msg("{cause}. See `{command} --help`.", cause=_complaint(error), command=command)
        print(reader().say(words), file=sys.stderr)
        raise typer.Exit(BAD_INPUT) from None


def _complaint(error: Any) -> Message:
    kind = type(error).__name__
    if kind == "NoSuchOption":
        return msg("There is no option {name}", name=error.option_name)
    if kind == "BadOptionUsage":
        return msg("The option {name} lacks its value, or takes none", name=error.option_name)
    if kind == "MissingParameter":
        return msg("{name} must be given", name=_name_of(error.param))
    if getattr(error, "param", None):
        return msg("The value of {name} is not one that it takes", name=_name_of(error.param))
    if named := re.search(r"No such command '(.*?)'", error.message):
        return msg("There is no command {name}", name=named[1])
    return msg("The command has too many or too few arguments")


def _name_of(parameter: Any) -> str:
    if parameter.opts[0].startswith("-"):
        return str(parameter.opts[0])
    return str(parameter.metavar or parameter.name)
