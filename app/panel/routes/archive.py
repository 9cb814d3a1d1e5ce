"""The routes of past runs: the search, a run's verdict and documents, and going on with an unfinished one."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse, RedirectResponse
from pydantic import BaseModel, ConfigDict

from poverka.metrology.days import parse_day
from poverka.metrology.text import BadValueError, PoverkaError, msg
from poverka.panel.context import Visit, Visitor, url
from poverka.panel.forms import document_fields
from poverka.panel.process import rf_rescue
from poverka.panel.process.messages import Ended, Mode
from poverka.records import folder as run_folder
from poverka.records.archive.runs import RunSummary
from poverka.records.archive.search import Archive
from poverka.records.documents import amendments, kinds
from poverka.records.documents.amendments import amended
from poverka.records.documents.issue import Written, blanks_left, templates, write_documents
from poverka.records.exports.export import offered, write_export
from poverka.records.journal import read_journal
from poverka.records.languages import language
from poverka.records.logbook import Logbook
from poverka.records.names import filed_text, recheck_text
from poverka.records.standards import STANDARDS, has_numbered_ports
from poverka.register.shelves import MissingError
from poverka.runs.batches import is_batch
from poverka.runs.reissue import Corrections, entries_of, reissue
from poverka.runs.runner import stored_job
from poverka.sequences.audit import audited_result
from poverka.sequences.jobs.amending import amend
from poverka.sequences.loading import LoadedJob, checks_so_far
from poverka.sequences.stored import UntrustedError

router = APIRouter()
_MOST_FOUND, _MOST_LATELY = 100, 6
_OFFERED_FILES = re.compile(r"[^/\\:]+\.(pdf|xlsx|csv|xml|s\d+p)")


class Resuming(BaseModel):
    mode: Mode = "real"
    trust: bool = False
    sheets: bool = False


class Annulling(BaseModel):
    person: str
    reason: str


class Reissuing(Annulling):
    serial: str = ""
    model: str = ""
    owner: str = ""
    verifier: str = ""
    entry: str = ""
    value: str = ""


class Wanted(BaseModel):
    """Any other key is one of `papers.afterwards`."""

    model_config = ConfigDict(extra="allow")

    kind: Literal["pdf", "xlsx", "csv", "arshin", "dcc", "factors"]
    language: Literal["ru", "en"] | None = None
    trust: bool = False


def _running(visit: Visit, folder: Path) -> bool:
    live = visit.site.station.live
    return bool(live and not live.ended and live.order.folder in (folder, folder.parent))


def _shown(visit: Visit, runs: Iterable[RunSummary], most: int) -> list[RunSummary]:
    def ours(run: RunSummary) -> bool:
        with suppress(MissingError):
            return not _running(visit, visit.site.folders.run(run.folder))
        return False

    return list(islice(filter(ours, runs), most))


def lately(visit: Visit, archive: Archive) -> dict[str, Any]:
    """The unfinished runs, and the last run of each device. A real one counts before any dry run."""
    runs = archive.runs[::-1]
    devices: dict[tuple[str, str], RunSummary] = {}
    for run in sorted(runs, key=lambda run: run.simulated):
        if run.verdict != "unfinished" and not run.annulled:
            devices.setdefault(run.device.identity(), run)
    left = sorted((run for run in runs if run.verdict == "unfinished"), key=lambda run: run.simulated)
    return {"devices": _shown(visit, devices.values(), _MOST_LATELY), "unfinished": _shown(visit, left, 3)}


@router.get("/runs")
def search(visit: Visitor, device: str = "", since: str = "", until: str = "", verdict: str = "") -> Response:
    archive, days, errors = visit.site.folders.archive(), {}, {}
    for name, text in (("since", since), ("until", until)):
        try:
            days[name] = parse_day(text) if text.strip() else None
        except BadValueError as error:
            errors[name] = error.message
    if errors:
        found = []
    else:
        found = archive.find(device or None, verdict=verdict or None, **days)
    return visit.page(
        "runs.html",
        asked={"device": device, "since": since, "until": until, "verdict": verdict},
        errors=errors,
        runs=_shown(visit, reversed(found), _MOST_FOUND),
        count=len(found),
        warnings=archive.warnings(),
    )


@router.get("/run")
def run(visit: Visitor, name: str) -> Response:
    folder, live = visit.site.folders.run(name), visit.site.station.live
    if _running(visit, folder):
        return RedirectResponse("/work", 303)
    ended = (live.ended if live and live.order.folder == folder else None) or Ended()
    batch = name.rpartition("/")[0] if folder.parent != visit.site.folders.runs and is_batch(folder.parent) else ""
    if not (folder / run_folder.RESULT).exists():
        return visit.page("unfinished.html", name=name, batch=batch, **unfinished(folder, ended))
    result = amended(folder, audited_result(folder))
    files = sorted(path.name for path in folder.iterdir() if _OFFERED_FILES.fullmatch(path.name))
    printing = visit.site.remarks.get(folder, (ended.reason,) if ended.reason else ended.remarks)
    blanks = document_fields.as_remarks(blanks_left(folder, result))
    return visit.page(
        "result.html",
        name=name,
        batch=batch,
        result=result,
        numbered=has_numbered_ports(result.sequence),
        recheck=recheck_text(result),
        has_templates=bool(templates(result)),
        afterwards=document_fields.afterwards(result),
        papers={kinds.path(folder, kind).name: kinds.NAMES[kind] for kind in kinds.due(result)},
        why_no_more=kinds.why_protocol_only(result),
        exports=offered(result),
        entries=entries_of(folder) if result.sequence in STANDARDS else None,
        present=files,
        remarks=dict.fromkeys([*printing, *blanks]),
    )


def unfinished(folder: Path, ended: Ended) -> dict[str, Any]:
    """What a page says of a run that has no result."""
    records = read_journal(folder / run_folder.JOURNAL)
    logbook, last = Logbook(records), records[-1]
    context: dict[str, Any] = {
        "logbook": logbook,
        "dry": logbook.header["seed"] is not None,
        "cause": ended.reason or last.get("cause"),
        # The banner speaks for the run that this panel saw end.
        "left_on": not (ended.reason or logbook.simulated) and rf_rescue.left_on(records),
        "checks": [],
        "numbered": False,
        "untrusted": False,
        "obstacle": None,
    }
    try:
        loaded = stored_job(folder)
        return context | {"checks": checks_so_far(loaded, logbook), "numbered": loaded.job.has_numbered_ports()}
    except UntrustedError as error:
        return context | {"untrusted": dict(error.message.params).get("code", True)}
    except PoverkaError as error:
        return context | {"obstacle": error.message}


@router.post("/run/resume")
def resume(visit: Visitor, name: str, asked: Resuming) -> dict[str, str]:
    folder = visit.site.folders.run(name)
    return visit.launch(resumable(folder, asked), folder, asked.mode, trust=asked.trust, sheets=asked.sheets)


def resumable(folder: Path, asked: Resuming) -> LoadedJob:
    """The run's job. Raises BadValueError if it cannot go on in the way that is asked."""
    if (read_journal(folder / run_folder.JOURNAL)[0]["seed"] is None) != (asked.mode == "real"):
        raise BadValueError(msg("A run goes on as it began: on the bench, or as a dry run."))
    try:
        return stored_job(folder, asked.trust)
    except UntrustedError:
        raise BadValueError(msg("First confirm that the program which this run names is your own.")) from None


@router.post("/run/documents")
def documents(visit: Visitor, name: str, wanted: Wanted) -> dict[str, Any]:
    folder, reader = visit.site.folders.run(name), language(wanted.language or visit.site.documents)
    result = audited_result(folder)
    given = {key: text for key, value in (wanted.model_extra or {}).items() if (text := str(value).strip())}
    for key in given.keys() - document_fields.afterwards(amended(folder, result)).keys():
        raise BadValueError(msg("“{text}” cannot be set from the panel", text=key))
    try:
        if given:
            amend(folder, result, given)
        if wanted.kind == "pdf":
            written = write_documents(folder, result, reader, wanted.trust or None)
        else:
            written = write_export(wanted.kind, {folder: result}, reader)
    except PoverkaError as error:  # it stays on the page, since it may list fields to fill in
        written = Written(warnings=[error.message])
    remarks = document_fields.as_remarks(written.warnings)
    if wanted.kind == "pdf" and written.paths:
        visit.site.remarks[folder] = remarks
    files = [path.name for path in written.paths]
    return {"html": {"written": visit.render("written.html", name=name, files=files, remarks=remarks)}}


@router.post("/run/annul")
def annul(visit: Visitor, name: str, asked: Annulling) -> dict[str, str]:
    folder = visit.site.folders.run(name)
    amendments.annul(folder, run_folder.load_result(folder), asked.person, asked.reason)
    return {"go": url("/run", name=name)}


@router.post("/run/reissue")
def issue_anew(visit: Visitor, name: str, asked: Reissuing) -> dict[str, str]:
    folders, entries = visit.site.folders, {}
    if asked.entry.isdecimal() and asked.value.strip():
        entries = {int(asked.entry): asked.value}
    elif asked.entry or asked.value.strip():
        raise BadValueError(msg("Choose the reading, and give its right value."))
    corrections = Corrections(asked.serial, asked.model, asked.owner, asked.verifier, entries)
    old = folders.run(name)
    target, result = reissue(old, asked.person, asked.reason, corrections)
    written = write_documents(target, result, language(visit.site.documents))
    if filed := filed_text(amended(old, run_folder.load_result(old))):
        written.warnings.insert(0, filed)
    visit.site.remarks[target] = document_fields.as_remarks(written.warnings)
    return {"go": url("/run", name=folders.name_of(target))}


@router.get("/run/file")
def file(visit: Visitor, name: str, file: str) -> Response:
    folder = visit.site.folders.run(name)
    if not (_OFFERED_FILES.fullmatch(file) and file in (path.name for path in folder.iterdir() if path.is_file())):
        raise MissingError(msg("This run has no file “{name}”.", name=file))
    how = "inline" if file.endswith(".pdf") else "attachment"
    return FileResponse(folder / file, filename=f"{folder.name}-{file}", content_disposition_type=how)
