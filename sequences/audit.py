"""Checks a run folder against its journal. Every document, and every citation of a run, goes through here."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from poverka.metrology.text import BadValueError, Message, msg
from poverka.records import folder as run_folder
from poverka.records.comparing import compare
from poverka.records.documents.amendments import amended
from poverka.records.editions import EDITION
from poverka.records.journal import BrokenChainError, read_stored
from poverka.records.logbook import Logbook
from poverka.records.names import annulment_text, recheck_text
from poverka.records.result import Recheck, Result, Text
from poverka.records.seal import seal_of
from poverka.sequences.resolving import JobError, result_of
from poverka.sequences.stored import checked_copies


@dataclass
class Audit:
    """What the check of a run folder found."""

    faults: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    records: int = 0
    journal_hash: str = ""
    result: Result | None = None  # as it is stored, with its `recheck`; None if there is none yet


def audit(folder: Path, printed_hash: str | None = None) -> Audit:
    """Runs no code from the folder, and changes nothing in it."""
    try:
        stored = read_stored(folder / run_folder.JOURNAL)
    except BrokenChainError as error:
        return Audit([error.message])
    found = Audit(records=len(stored.records), journal_hash=stored.records[-1]["hash"])
    if printed_hash is not None and not found.journal_hash.startswith(printed_hash):
        found.faults.append(msg("The journal's last hash is not the one that was given"))
    try:
        logbook = Logbook(stored.records)
        if stored.torn.strip():
            (found.faults if logbook.ended else found.notes).append(msg("The journal ends in a torn line"))
        checked_copies(folder, stored.records)
        if (folder / run_folder.RESULT).exists():
            _audit_result(folder, logbook, found)
        elif logbook.ended:
            result_of(logbook, budgets=False)  # it raises if the records do not fit together
    except BadValueError as error:
        found.faults.append(error.message)
    except (LookupError, TypeError, ValueError, AttributeError, AssertionError) as error:  # a chain built anew
        found.faults.append(msg("The journal's records do not fit together: {cause}", cause=repr(error)))
    return found


def _audit_result(folder: Path, logbook: Logbook, found: Audit) -> None:
    kept = run_folder.load_result(folder)
    if not logbook.ended:
        found.faults.append(msg("There is a result, and the journal has no end: lines have been taken off it"))
        return
    if kept.edition < logbook.edition:
        cause = msg("The result claims edition {old} of the rules, and the journal is of edition {new}")
        found.faults.append(cause.given(old=kept.edition, new=logbook.edition))
        return
    kept.recheck = None
    sealed = logbook.last_record.get("seal") == seal_of(json.loads((folder / run_folder.RESULT).read_bytes()))
    try:
        today = result_of(logbook)
    except JobError as error:  # such as for want of the package that its driver came from
        if not (sealed and kept.edition == EDITION and kept.journal_hash == found.journal_hash):
            raise
        text = msg("The result is the one that was sealed, but it cannot be recomputed here: {cause}")
        found.notes.append(text.given(cause=error.message))
        found.result = kept
        return
    if "seal" in logbook.last_record and not sealed and kept.edition != today.edition:
        found.faults.append(msg("The result is not the one that the journal was sealed with"))
        return
    comparison = compare(kept, today, sealed)
    found.faults += comparison.faults
    found.notes += comparison.notes
    if comparison.changes:
        changes = [Text.of(change.summary) for change in comparison.changes]
        kept.recheck = Recheck(edition=today.edition, verdict=today.verdict, changes=changes)
    found.result = kept


def audited_result(folder: Path) -> Result:
    """The stored result, with its `recheck`. Raises BadValueError if there is none, or the folder fails its audit."""
    if not (folder / run_folder.RESULT).exists():
        run_folder.load_result(folder)  # it says why there is none
    try:
        found = audit(folder)
    except BadValueError as error:
        found = Audit([error.message])
    if found.faults or found.result is None:
        refusal = msg("{path} fails its audit, so nothing is taken or printed from it: {cause}")
        raise BadValueError(refusal.given(path=folder, cause=found.faults[0]))
    return found.result


def confirmed_result(folder: Path, judged: Result) -> Result:
    """A result that this process has just worked out and saved. The folder may have been changed meanwhile.

    If it has not, the result need not be worked out again. Otherwise this is `audited_result`.
    """
    with suppress(BadValueError):
        stored = read_stored(folder / run_folder.JOURNAL)
        if stored.records[-1]["hash"] == judged.journal_hash and not stored.torn.strip():
            checked_copies(folder, stored.records)
            if run_folder.holds_result(folder, judged):
                return judged
    return audited_result(folder)


def vouched_result(folder: Path) -> Result:
    """A run's result, if its folder passes the audit, it is not annulled, and today's rules give the same verdict."""
    result = audited_result(folder)
    if annulled := annulment_text(amended(folder, result)):
        raise BadValueError(msg("{place}: {cause}", place=folder, cause=annulled))
    if result.overturned:
        raise BadValueError(msg("{place}: {cause}", place=folder, cause=recheck_text(result)))
    return result
