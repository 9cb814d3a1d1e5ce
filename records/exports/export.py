"""Writing an export of one run or of many."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import BadValueError, Language, Message, msg, system_cause
from poverka.records import folder as run_folder
from poverka.records import names
from poverka.records.documents import kinds
from poverka.records.documents.amendments import amended, record
from poverka.records.documents.issue import Written
from poverka.records.exports import arshin, dcc, factors, fsa, sheets
from poverka.records.exports.markup import refusal
from poverka.records.exports.tables import tables
from poverka.records.result import Result

_FILES = {
    "xlsx": "results.xlsx",
    "csv": "",
    "arshin": "arshin.xml",
    "dcc": "dcc.xml",
    "fsa": "fsa.xml",
    "factors": "",
}  # CSV goes into a folder
_UPLOADS = ("arshin", "fsa")
_ATTESTING = {"arshin": arshin, "dcc": dcc, "factors": factors}


def offered(result: Result) -> list[str]:
    """The kinds that need nothing but this run."""
    left_out = {"fsa", *(kind for kind in _ATTESTING if _why_not(kind, result))}
    if any(factors.problems(result)):
        left_out.add("factors")
    return [kind for kind in _FILES if kind not in left_out]


def _why_not(kind: str, result: Result) -> Message | None:
    if kind in _UPLOADS and result.is_calibration:
        return msg("it is a calibration, and only verifications go into the state registers")
    if why := kinds.why_protocol_only(result):
        return msg("it gets only a protocol, since {cause}", cause=why)
    return None


def write_export(
    kind: str,
    audited: Mapping[Path, Result],
    language: Language,
    out: Path | None = None,
    employees: Mapping[str, fsa.Employee] | None = None,
) -> Written:
    """`audited` has each folder with the result that has passed its audit.

    With `out` all the runs go into it, and with none each into its own folder; an upload file always holds all.

    Nothing is written unless every run can be exported.
    """
    written, suffix = Written(), Path(_FILES[kind]).suffix
    if out and suffix and out.suffix.lower() != suffix:
        raise BadValueError(msg("{path} must end in {suffix}", path=out, suffix=suffix))
    runs = _runs(audited, written.warnings)
    if kind == "dcc" and out and len(runs) > 1:
        raise BadValueError(msg("a DCC is of one run; leave out --out to write one into each folder"))
    if kind == "fsa" and len(runs) > fsa.MOST_RECORDS:
        raise BadValueError(msg("one file takes at most {count} runs", count=fsa.MOST_RECORDS))
    if kind in (*_ATTESTING, "fsa"):
        _vet(kind, runs, employees or {}, written.warnings)
    if kind in _UPLOADS and not out and len(runs) > 1:
        out = Path(f"{kind}-{datetime.now().astimezone():%Y-%m-%d-%H%M%S}.xml")
    if out:
        targets = {out: list(runs.values())}
    else:
        targets = {folder / _FILES[kind]: [run] for folder, run in runs.items()}
    for target, results in targets.items():
        for path, content in _contents(kind, target, results, language, employees or {}).items():
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                run_folder.save_file(path.parent, path.name, content)
            except OSError as error:
                raise BadValueError(
                    msg("cannot write to {path}: {cause}", path=path, cause=system_cause(error))
                ) from error
            written.paths.append(path)
    if kind in _UPLOADS:
        written.warnings.extend(_note_the_day(kind, runs))
    return written


def _note_the_day(kind: str, runs: Mapping[Path, Result]) -> Iterator[Message]:
    """So that a run is not sent twice. A folder that cannot be written to is exported all the same."""
    today = datetime.now().astimezone().date().isoformat()
    for folder, result in runs.items():
        try:
            record(folder, result, {f"{kind}_day": today})
        except OSError as error:
            text = msg("{path} cannot be marked as put into this file ({cause}); take care not to send it twice")
            yield text.given(path=folder, cause=system_cause(error))


def _sent_before(kind: str, result: Result) -> Iterator[Message]:
    """A record that is sent twice stands in the register twice."""
    given = result.particulars
    days = {"arshin": given.arshin_day, "fsa": given.fsa_day}
    if kind == "arshin" and given.record_number:
        yield msg("it has the record {number} in Arshin already", number=given.record_number)
    elif day := days.get(kind):
        yield msg("it was put into such a file on {day} too", day=day)


def _runs(audited: Mapping[Path, Result], warnings: list[Message]) -> dict[Path, Result]:
    runs: dict[str, tuple[Path, Result]] = {}
    for folder, result in audited.items():
        if remark := names.recheck_text(result):
            warnings.append(msg("{place}: {cause}", place=folder, cause=remark))
        if earlier := runs.get(result.identifier):
            warnings.append(msg("{path} is the same run as {other}, and is left out", path=folder, other=earlier[0]))
        else:
            runs[result.identifier] = folder, amended(folder, result)
            if remark := names.annulment_text(runs[result.identifier][1]):
                warnings.append(msg("{place}: {cause}", place=folder, cause=remark))
    return dict(runs.values())


def _vet(
    kind: str, runs: Mapping[Path, Result], employees: Mapping[str, fsa.Employee], warnings: list[Message]
) -> None:
    problems: list[tuple[Path, Message]] = []
    stickers = {folder: run.particulars.sticker for folder, run in runs.items() if run.verdict is Verdict.PASS}
    uses = Counter(stickers.values())
    for folder, result in runs.items():
        if why := _why_not(kind, result):
            problems.append((folder, why))
            continue
        remarks = list(_sent_before(kind, result))
        if kind == "fsa":
            found = fsa.problems(result, employees)
        else:
            found = _ATTESTING[kind].problems(result)
            remarks += _ATTESTING[kind].warnings(result)
        problems += [(folder, problem) for problem in found]
        warnings += [msg("{place}: {cause}", place=folder, cause=text) for text in remarks]
        if kind == "arshin" and (sticker := stickers.get(folder)) and uses[sticker] > 1:
            problems.append((folder, msg("another of these runs has the same device.sticker")))
    if problems:
        raise refusal([msg("{place}: {cause}", place=folder, cause=problem) for folder, problem in problems])


def _contents(
    kind: str, target: Path, results: list[Result], language: Language, employees: Mapping[str, fsa.Employee]
) -> dict[Path, bytes]:
    match kind:
        case "csv":
            return {target / f"{table.name}.csv": sheets.csv_file(table, language) for table in tables(results)}
        case "factors":
            own = (table for result in results for table in factors.tables(result))
            return {target / f"{table.name}.csv": sheets.csv_file(table, language) for table in own}
        case "xlsx":
            return {target: sheets.workbook(tables(results), language)}
        case "arshin":
            return {target: arshin.application(results)}
        case "fsa":
            return {target: fsa.message(results, employees)}
    return {target: dcc.certificate(results[0], language)}
