"""Filing verifications in the state registers: what is still owed and by when, and the numbers that come back."""

from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.archive.runs import RunSummary
from poverka.records.archive.search import Archive
from poverka.records.documents.amendments import amended, record
from poverka.records.exports.arshin_answer import Sent, answers_to
from poverka.records.exports.fsa import Employee, employee_of
from poverka.records.names import printable
from poverka.records.result import Result
from poverka.records.standards import certifies
from poverka.register import store
from poverka.register.shelves import Register, lab_table
from poverka.sequences.audit import audited_result
from poverka.sequences.jobs.lab import Lab
from poverka.sequences.jobs.validation import key_problems

EMPLOYEES = "employees.toml"  # apart from lab.toml, which every journal keeps a copy of
LOOKING_BACK = timedelta(days=365)
IN_A_FILE = msg("put into a file on {day}")
_SATURDAY = 5


class Owed(NamedTuple):
    """A run that Аршин has no record of, or that has been in no file for Росаккредитация."""

    run: RunSummary
    by: date


def after_working_days(day: date, count: int) -> date:
    """Holidays are not known, so the true day may be later.

    >>> after_working_days(date(2026, 12, 24), 2)  # from a Thursday
    datetime.date(2026, 12, 28)
    """
    while count:
        day += timedelta(days=1)
        count -= day.weekday() < _SATURDAY
    return day


def owed(register: Register, archive: Archive, since: date) -> list[Owed]:
    """The most urgent first. Only an accredited lab owes anything to Росаккредитация."""
    entry = register.lab()
    if entry.problem:
        raise BadValueError(entry.problem)
    wanted = ("accreditation", "filing_days", "standard_filing_days")
    given = {key: value for key, value in lab_table(entry).items() if key in wanted}
    for problem in key_problems(Lab, given):
        raise BadValueError(problem.placed(entry.path))
    lab, found = Lab.model_validate(given), []
    for run in filter(_is_fileable, archive.real()):
        if run.day >= since and (not run.record_number or (lab.accreditation and not run.in_fsa_file)):
            days = lab.standard_filing_days if run.is_standard else lab.filing_days
            found.append(Owed(run, after_working_days(run.day, days)))
    return sorted(found, key=lambda each: each.by)


def _is_fileable(run: RunSummary) -> bool:
    return certifies(run.sequence) and run.decisive and not run.partial


def employees_in(folder: Path) -> dict[str, Employee]:
    """By the name under which each signs. Raises BadValueError."""
    entry, found = store.read(folder / EMPLOYEES), {}
    if entry.problem:
        raise BadValueError(entry.problem)
    for name, table in entry.raw.items():
        try:
            found[name] = employee_of(table)
        except BadValueError as error:
            raise error.within(f"{entry.path}: {name}") from None
    return found


class Taken(NamedTuple):
    """What came of an answer."""

    numbered: dict[Path, str]
    warnings: list[Message]


def take_answer(archive: Archive, upload: bytes, answer: bytes) -> Taken:
    """Give each accepted run its record's number. A number that a run has already is never replaced."""
    taken, results = Taken({}, []), dict[Path, Result]()
    answers = answers_to(upload, answer)
    days = {each.sent.day for each in answers}
    for run in (run for run in archive.real() if _is_fileable(run) and str(run.day) in days):
        folder = archive.root / run.folder
        try:
            results[folder] = amended(folder, audited_result(folder))
        except BadValueError as error:
            taken.warnings.append(error.message)
    holders = {run.record_number: archive.root / run.folder for run in archive.runs if run.record_number}

    for sent, number, words in answers:
        folders = [folder for folder, result in results.items() if _as_sent(result) == sent]
        if not number:
            cause = msg("the portal refused it: {cause}", cause=words)
            if len(folders) == 1:  # it is to be sent again
                record(folders[0], results[folders[0]], {"arshin_day": None})
        elif len(folders) != 1:
            cause = msg("{count} runs fit it, so give its number {number} by hand", count=len(folders), number=number)
        elif results[folders[0]].particulars.record_number not in (None, number):
            cause = msg("it has another number already, and did not get {number}", number=number)
        elif holders.setdefault(number, folders[0]) != folders[0]:
            cause = msg("{number} is the number of another run, {path}", number=number, path=holders[number])
        else:
            record(folders[0], results[folders[0]], {"device.record_number": number})
            results[folders[0]] = amended(folders[0], results[folders[0]])
            taken.numbered[folders[0]] = number
            continue
        place = msg("{model} No. {serial}", model=sent.modification, serial=sent.device)
        taken.warnings.append(msg("{place}: {cause}", place=place, cause=cause))
    return taken


def _as_sent(result: Result) -> Sent:
    device, day, passed = result.device, str(result.finished.date()), result.verdict is Verdict.PASS
    if device.reference_number:
        return Sent(device.reference_number, day, passed, "")
    modification = result.particulars.modification or device.model
    return Sent(printable(device.serial or "").strip(), day, passed, printable(modification).strip())
