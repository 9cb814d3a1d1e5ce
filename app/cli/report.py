"""`poverka report`: printing a run's documents again."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.common.summary import list_documents
from poverka.cli.ending import reporting
from poverka.cli.options import Lang, Runs
from poverka.metrology.text import BadValueError, msg
from poverka.operators.screen import Screen
from poverka.records.documents import amendments, issue, kinds
from poverka.records.documents.numbering import is_pattern
from poverka.runs.documents import print_documents
from poverka.sequences.audit import audited_result
from poverka.sequences.jobs.amending import amend

_OF_ONE_RUN = ("device.sticker", "device.record_number")


class Templates(StrEnum):
    """The values of `--templates`."""

    OWN = "own"
    BUILT_IN = "built-in"


def command(
    folders: Runs,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help=str(msg("Give the documents a value, such as device.sticker."))
        ),
    ] = None,
    templates: Annotated[
        Templates | None, typer.Option(help=str(msg("Whether to run the lab's own templates that a folder keeps.")))
    ] = None,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka report`."""
    with reporting(lang) as screen:
        report(screen, folders, settings or (), templates, lang)


def report(
    screen: Screen, folders: Sequence[Path], settings: Sequence[str], templates: str | None, lang: str | None
) -> None:
    """Audit every folder first, then record the values that are given, and print."""
    values, results = _values(settings, many=len(folders) > 1), list(map(audited_result, folders))
    for folder, result in zip(folders, results, strict=True):
        # A template that is named in this very command has been asked for.
        if templates is None and set(issue.templates(amendments.amended(folder, result))) - values.keys():
            raise BadValueError(issue.unasked_templates(folder))
    for folder, result in zip(folders, results, strict=True):
        if values:
            amend(folder, result, values)
        print_documents(folder, result, lang, own_templates=templates != "built-in")
        list_documents(screen, folder, amendments.amended(folder, result))


def _values(settings: Sequence[str], many: bool) -> dict[str, str]:
    values = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise BadValueError(msg("“{text}” is not KEY=VALUE", text=setting))
        is_number = key.removeprefix("lab.") in kinds.NUMBER_KEYS and not is_pattern(text)
        if many and text and (is_number or key in _OF_ONE_RUN):
            raise BadValueError(msg("{key} is of one run, and several are named", key=key))
        values[key] = text
    return values
