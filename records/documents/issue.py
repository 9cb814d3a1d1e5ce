"""Writing the documents that a run is due into its folder."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from poverka.metrology.text import Language, Message, PoverkaError, msg, system_cause
from poverka.records import folder as run_folder
from poverka.records import names
from poverka.records.documents import amendments, attestation, calibration, kinds, numbering
from poverka.records.documents.kinds import Kind
from poverka.records.protocol import frame, protocol_page
from poverka.records.protocol.page import Page
from poverka.records.protocol.typesetting import TypesettingError, typeset
from poverka.records.result import InputFile, Result
from poverka.records.standards import document_of


@dataclass
class Written:
    paths: list[Path] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)


def write_documents(folder: Path, result: Result, language: Language, own_templates: bool | None = None) -> Written:
    """The protocol comes first. `result` must be one that has passed the folder's audit.

    A template is a program, and the folder may have come from anywhere. So one that the folder keeps is run only if
    `own_templates` is true; if nobody was asked, a document that was printed from it is left as it is.
    """
    written = Written()
    if remark := names.recheck_text(result):
        written.warnings.append(remark)
    result = _numbered(folder, result, written.warnings)
    logo = _kept(folder, _source(result, "logo"), written.warnings)
    for kind in kinds.due(result):
        path, source = kinds.path(folder, kind), _source(result, f"{kind}_template")
        written.paths.append(path)
        if source and own_templates is None:
            written.warnings.append(unasked_templates(folder))
            if path.exists():
                continue
        if own_templates:
            template = _kept(folder, source, written.warnings)
        else:
            template = None
        try:
            run_folder.save_file(folder, path.name, _render(kind, result, language, template, logo, written.warnings))
        except OSError as error:
            cause = msg(
                "{path} could not be written ({cause}); the result is kept, and `poverka report` prints it",
                path=path,
                cause=system_cause(error),
            )
            raise PoverkaError(cause) from error
    written.warnings += blanks_left(folder, result)
    written.warnings = list(dict.fromkeys(written.warnings))
    return written


def blanks_left(folder: Path, result: Result) -> list[Message]:
    """A warning, if the amended result's certificate or notice has places that are not filled in."""
    due = kinds.due(result)
    if len(due) < 2 or not (keys := attestation.blanks(result)):
        return []
    text = msg("{path} has blanks to fill in by hand, or with `poverka report --set KEY=VALUE`: {keys}")
    return [text.given(path=kinds.path(folder, due[-1]), keys=tuple(keys))]


def templates(result: Result) -> list[str]:
    """The keys of those that this run's documents are printed from."""
    return [source.key for kind in kinds.due(result) if (source := _source(result, f"{kind}_template"))]


def unasked_templates(folder: Path) -> Message:
    return msg(
        "{folder} keeps a lab's own templates, which are programs and are not run unasked. "
        "To print from them: `poverka report --templates own`; otherwise `--templates built-in`",
        folder=folder,
    )


def _numbered(folder: Path, result: Result, warnings: list[Message]) -> Result:
    """The amended result, once each due document has taken its number. A simulated run takes none."""
    now = amendments.amended(folder, result)
    if now.annulment:
        return now
    given, taken = now.particulars, {}
    # A pattern that has given this run its number stands only in the job.
    patterns = [getattr(each, key) or "" for each in (result.particulars, given) for key in kinds.NUMBER_KEYS]
    day, run = result.finished.date(), result.identifier
    for kind in kinds.due(result):
        key = f"{kind}_number"
        wanted = getattr(given, key)
        if result.simulated or result.overturned or not (wanted and given.counter):
            continue
        try:
            number = numbering.take(Path(given.counter), wanted, day, run, warnings, kind, patterns)
        except PoverkaError as error:
            if numbering.is_pattern(wanted):
                text = msg("No number was taken: {cause}. `poverka report` takes it later", cause=error.message)
                warnings.append(text)
            continue
        if number != wanted:
            taken[f"lab.{key}"] = number
    if taken:
        amendments.record(folder, result, taken)
    return amendments.amended(folder, result)


def render(
    kind: Kind, result: Result, language: Language, template: bytes | None = None, logo: bytes | None = None
) -> bytes:
    if kind not in kinds.due(result):
        raise ValueError(f"this run gets no {kind}")
    if kind == "protocol":
        page = protocol_page(result, language)
    elif kind == "calibration":
        page = calibration.certificate_page(result, language)
    else:
        page = attestation.attestation_page(result, language)
    title = frame.title(result) if kind == "protocol" else attestation.title(result)
    document = page.document(kind, title, frame.footer(result, _number(kind, result)))
    document |= {"band": page.say(frame.band(result)), "watermark": page.say(_watermark(result))}
    if template:
        document |= {"fields": _fields(page, kind, result), "result": result.model_dump(mode="json")}
    return typeset(document, result.finished, template, logo)


def _watermark(result: Result) -> Message:
    if result.simulated:
        return msg("SIMULATION")
    return msg("ANNULLED") if result.annulment else msg("SUPERSEDED")


def _number(kind: Kind, result: Result) -> str | None:
    if kind == "protocol":
        return result.protocol_number
    return attestation.number(result)


def _fields(page: Page, kind: Kind, result: Result) -> dict[str, Any]:
    """What a lab's own form is most likely to need, as text. What is not known is empty."""
    given = result.particulars
    fields = {
        "number": _number(kind, result),
        "protocol_number": result.protocol_number,
        "date": result.finished.date(),
        "valid_until": result.valid_until,
        "reissued": tuple(names.reissue_texts(result)),
        "verdict": names.VERDICTS[result.verdict],
        "reasons": tuple(attestation.failures(result)),
        "document": result.document or document_of(result.sequence),
        "verification": frame.VERIFICATIONS[result.verification],
        "lab": result.lab,
        "verifier": result.verifier,
        "owner": result.owner,
        "sensors": frame.sensors(result),
        "means": tuple(map(frame.named, result.instruments)),
        **{found.quantity: attestation.condition_values(result, found.quantity) for found in result.conditions},
        **{key: getattr(result.device, key) for key in ("model", "serial", "type_number")},
        **{key: getattr(given, key) for key in ("address", "accreditation", "sign_cipher", "head", "head_title")},
        **{key: getattr(given, key) for key in ("type_name", "modification", "year", "sticker", "record_number")},
    }
    return {key: page.say(value or "") for key, value in fields.items()}


def _render(
    kind: Kind, result: Result, language: Language, template: bytes | None, logo: bytes | None, warnings: list[Message]
) -> bytes:
    """A faulty template or logo must not leave a finished run with no document."""
    try:
        return render(kind, result, language, template, logo)
    except TypesettingError as error:
        if not (template or logo):
            raise
        key = f"lab.{kind}_template" if template else "lab.logo"
        warnings.append(msg("{key} is not used: {cause}", key=key, cause=error.message))
    return _render(kind, result, language, None, logo if template else None, warnings)


def _source(result: Result, key: str) -> InputFile | None:
    return next((source for source in result.sources if source.key == f"lab.{key}"), None)


def _kept(folder: Path, source: InputFile | None, warnings: list[Message]) -> bytes | None:
    """The folder's copy, and never the file of that name, which may have changed or be anything at all."""
    if source is None:
        return None
    path = folder / run_folder.copy_name(source.name, source.sha256)
    if path.is_file() and hashlib.sha256(content := path.read_bytes()).hexdigest() == source.sha256:
        return content
    cause = msg("{path} is missing or has been changed", path=path)
    warnings.append(msg("{key} is not used: {cause}", key=source.key, cause=cause))
    return None
