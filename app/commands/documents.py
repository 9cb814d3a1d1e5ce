"""Printing and converting a run."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from poverka.metrology.text import BadValueError, Language, Message, msg
from poverka.operators.screen import Screen
from poverka.records.documents import amendments, issue, kinds
from poverka.records.documents.numbering import is_pattern
from poverka.records.languages import language, locale_code
from poverka.records.result import Result
from poverka.sequences.audit import audited_result
from poverka.sequences.jobs.amending import amend

_OF_ONE_RUN = ("device.sticker", "device.record_number")


def print_documents(folder: Path, result: Result, lang: str | None, own_templates: bool | None = None) -> Path:
    """Write all that is due, and give the protocol's path. See `write_documents` for `own_templates`."""
    written = issue.write_documents(folder, result, language(str(lang or "ru")), own_templates)
    _warn(language(str(lang or locale_code())), written.warnings)
    return written.paths[0]


def list_documents(screen: Screen, folder: Path, result: Result) -> None:
    for kind in kinds.due(result):
        screen.show(msg("{place}: {cause}", place=kinds.NAMES[kind], cause=kinds.path(folder, kind)))
    if result.is_verification and not result.simulated and (why := kinds.why_protocol_only(result)):
        screen.show(msg("There is no certificate and no notice, since {cause}", cause=why))


def _warn(reader: Language, warnings: Iterable[Message]) -> None:
    for warning in warnings:
        Screen(reader, stderr=True).show(warning, "yellow", "! ")


def report(
    screen: Screen, folders: Sequence[Path], settings: Sequence[str], templates: str | None, lang: str | None
) -> int:
    values, results = _values(settings, many=len(folders) > 1), list(map(audited_result, folders))
    for folder, result in zip(folders, results, strict=True):
        # A template that is named in this very command has been asked for.
        if templates is None and set(issue.templates(amendments.amended(folder, result))) - values.keys():
            raise BadValueError(issue.unasked_templates(folder))
    for folder, result in zip(folders, results, strict=True):
        if values:
            amend(folder, result, values)
        print_documents(folder, result, lang, own_templates=templates != "built-in")
        list_documents(screen, folder, result)
    return 0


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


def export(screen: Screen, folders: Sequence[Path], kind: str, out: Path | None, lang: str | None) -> int:
    from poverka.records.exports.export import write_export

    written = write_export(
        kind, {folder: audited_result(folder) for folder in folders}, language(str(lang or "ru")), out
    )
    _warn(screen.language, written.warnings)
    for path in written.paths:
        screen.show(msg("Written: {path}", path=path))
    return 0
