"""The routes of readings on paper: a job's blank, and a run from one that has been filled in."""

from functools import partial
from pathlib import PureWindowsPath
from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Response

from poverka.metrology.text import BadValueError, PoverkaError, msg, one_a_line
from poverka.panel.context import url
from poverka.panel.forms import values
from poverka.panel.forms.document_fields import as_remarks
from poverka.panel.forms.job_form import Checked
from poverka.panel.guard import UPLOAD
from poverka.panel.routes.start import Start, Starting
from poverka.panel.routes.uploads import Content
from poverka.records.documents.issue import write_documents
from poverka.records.folder import safe_name
from poverka.records.languages import language
from poverka.runs.runner import new_folder
from poverka.sequences.loading import LoadedJob, load_job, repeated_serials
from poverka.sheets.blank import Head, blank_of
from poverka.sheets.filled import read_filled
from poverka.sheets.printing import FORMS
from poverka.sheets.transcribing import Transcript, transcript_of

router = APIRouter()
_SERIAL = "device.serial"


def _loaded(checked: Checked) -> LoadedJob:
    if not checked.loaded:
        causes = (cause for causes in checked.errors.values() for cause in causes)
        raise BadValueError(one_a_line([msg("First correct the form."), *causes]))
    return checked.loaded


@router.get("/start/blank")
def blank(start: Starting, form: Literal["pdf", "xlsx"]) -> Response:
    """Of the job as its form was last checked."""
    draft, reader = start.visit.site.drafts.get(start.key, {}), language(start.visit.site.documents)
    loaded = _loaded(start.form.check(draft, simulated=True))
    is_known = not loaded.batch and (_SERIAL in draft or not start.bench)
    content = FORMS[form](blank_of(loaded, language=reader.code), loaded.job.device.serial if is_known else "", reader)
    name = quote(f"blank-{safe_name(loaded.job.device.model)}.{form}")
    headers = {"Content-Disposition": f"attachment; filename*=utf-8''{name}"}
    return Response(content, headers=headers, media_type="application/octet-stream")


def _transcript(start: Start) -> Transcript:
    """A type's form may leave the serial number and the verifier to the sheet."""
    site = start.visit.site
    if start.key not in site.sheets:
        raise BadValueError(msg("First give the filled blank."))
    filled, draft = read_filled(*site.sheets[start.key]), dict(site.drafts.get(start.key, {}))
    for name, number in ((_SERIAL, Head.SERIAL), ("lab.verifier", Head.VERIFIER)):
        if filled.cells.get(number) and not (draft.get(name) or start.form.fields[name].given):
            draft[name] = [("", filled.cells[number])]
    checked = start.form.check(draft, simulated=False, signing=True)
    _loaded(checked)

    def load(more: Any) -> LoadedJob:
        def edit(raw: dict[str, Any]) -> None:
            values.apply(raw, checked.changes)
            more(raw)

        return load_job(start.listed.path, edit=edit, bench=start.bench)

    return transcript_of(filled, load, simulated=not start.can_be_real or site.hands is not None)


@router.post(f"{UPLOAD}sheet")
def try_sheet(start: Starting, content: Content, name: str) -> dict[str, Any]:
    """Nothing is written yet: the verifier first sees what the sheet comes to."""
    site, render = start.visit.site, partial(start.visit.render, "transcript.html")
    site.sheets[start.key] = (content, PureWindowsPath(name).name)
    try:
        transcript = _transcript(start)
        trial = transcript.run()
    except PoverkaError as error:
        del site.sheets[start.key]
        return {"html": {"transcript": render(problem=error.message)}}
    warnings = [*repeated_serials(transcript.loaded, site.folders.runs, transcript.day), *transcript.filled.warnings]
    return {"html": {"transcript": render(problem=None, trial=trial, warnings=warnings)}}


@router.post("/start/sheet")
def record_sheet(start: Starting) -> dict[str, str]:
    site, transcript = start.visit.site, _transcript(start)
    transcript.run()  # the form may have changed since the trial
    del site.sheets[start.key]
    folder = new_folder(transcript.loaded, site.folders.runs)
    result = transcript.run(folder, start.visit.reader.code)
    written = write_documents(folder, result, language(site.documents), own_templates=True)
    site.remarks[folder] = as_remarks(written.warnings)
    start.forget_device()
    return {"go": url("/run", name=site.folders.name_of(folder))}
