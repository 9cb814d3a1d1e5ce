"""What every protocol ends with: what happened to the run, and the conclusion."""

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity
from poverka.records import names, self_checks
from poverka.records.blocks import block_title, entry_title
from poverka.records.protocol import calibration, frame, uncertainty
from poverka.records.protocol.page import Page
from poverka.records.result import Corrected, InputFile, Interruption, Result, Text

_CONCLUSIONS = {
    Verdict.PASS: msg("{device} meets the requirements and is FIT for use."),
    Verdict.FAIL: msg("{device} does not meet the requirements and is UNFIT for use."),
    Verdict.INCONCLUSIVE: msg("{device}: NO CONCLUSION on its fitness can be drawn, for the reasons given."),
}
_FINDINGS = _CONCLUSIONS | {
    Verdict.PASS: msg("{device} MEETS the requirements."),
    Verdict.FAIL: msg("{device} DOES NOT MEET the requirements."),
}
_PARTIAL_PASS = msg("{device} meets the requirements that were checked. The verification was PARTIAL.")
_OUR_WORDS = (
    msg("the operator stopped the run"),
    msg("interrupted"),
    msg("what it rests on has changed"),
    msg("a value missed its limit by less than its error"),
)
_TIME, _REASON = msg("Time"), msg("Reason")


def closing(page: Page, result: Result) -> None:
    """Add the notes, the conclusion and the signatures."""
    if result.self_checks:
        page.heading(msg("Self-checks of the bench"))
        page.items(self_checks.lines(result.self_checks))
    _events(page, result)
    if files := [source for source in result.sources if not source.key.startswith("lab.")]:
        page.heading(msg("Data files"))
        _files(page, files)
    notes = [finding.text for finding in result.findings if not finding.verdict]
    reasons = [finding.text for finding in result.findings if finding.verdict]
    for heading, found in (
        (msg("Notes"), [*notes, *uncertainty.notes(result)]),
        (msg("Reasons for the conclusion"), reasons),
    ):
        if found:
            page.heading(heading)
            page.items(found)
    if remark := names.recheck_text(result):
        page.heading(msg("Under today's rules"))
        page.items([remark])
    page.text(frame.ONLY_THIS_ITEM, small=True)
    if result.journal_hash:
        page.hash(msg("The journal's last hash (SHA-256):"), result.journal_hash)
    signer = msg("Verifier's signature") if result.is_verification else msg("Measured by")
    issued = msg("Date of issue: {day}", day=result.issued)
    page.conclusion(conclusion(result), [(signer, result.verifier)], issued, heading=msg("Conclusion"))


def conclusion(result: Result) -> Message:
    text = (_CONCLUSIONS if result.is_verification else _FINDINGS)[result.verdict]
    if result.verdict is Verdict.PASS and result.sequence == "repeatability":
        text = msg("The study stands, and later jobs may cite its σ.")
    elif result.verdict is Verdict.PASS and result.partial:
        text = _PARTIAL_PASS
    text = text.given(device=frame.subject(result))
    if result.is_calibration:
        text = calibration.conclusion(result)
    if result.annulment:
        return msg(
            "{annulled} Its conclusion was: {conclusion}", annulled=names.annulment_text(result), conclusion=text
        )
    if result.simulated:
        return msg("SIMULATION, with no force as a verification. {conclusion}", conclusion=text)
    return text


def _files(page: Page, files: list[InputFile]) -> None:
    if any(file.reading for file in files):
        rows = dict.fromkeys((file.name, file.reading, file.sha256) for file in files)
        page.table([msg("File"), msg("What was taken"), "SHA-256"], rows, widths=[2.2, 3.8, 3])
    else:
        page.table([msg("File"), "SHA-256"], dict.fromkeys((file.name, file.sha256) for file in files), widths=[3, 5])


def _our_words(said: str) -> Message | str:
    """A journal has these in its operator's language, which need not be the document's."""
    return next((words for words in _OUR_WORDS if said in vars(Text.of(words)).values()), said)


def _why_stopped(gap: Interruption) -> object:
    if gap.reason is None:
        return msg("not recorded: the program was killed, or the power failed")
    return gap.reason_text or _our_words(gap.reason)


def _events(page: Page, result: Result) -> None:
    if result.interruptions:
        page.heading(msg("Interruptions"))
        page.table(
            [msg("Stopped"), msg("Resumed"), _REASON, msg("Conditions on resuming")],
            [
                [
                    names.moment(gap.stopped),
                    names.moment(gap.resumed),
                    _why_stopped(gap),
                    tuple(Quantity(found.value, found.unit) for found in gap.conditions) or None,
                ]
                for gap in result.interruptions
            ],
            widths=[1.7, 1.7, 3, 2.3],
            marked=[not all(found.within for found in gap.conditions) for gap in result.interruptions],
        )
    if result.repeats:
        page.heading(msg("Observations made again"))
        page.table(
            [_TIME, msg("Observations"), _REASON],
            [
                [names.moment(one.time), block_title(one.name, one.context), _our_words(one.reason)]
                for one in result.repeats
            ],
            widths=[1.7, 3.5, 3.5],
        )
    if result.corrections:
        page.heading(msg("Corrected entries"))
        page.table(
            [_TIME, msg("Entry"), msg("First entered"), msg("Corrected to")],
            map(_corrected, result.corrections),
            widths=[1.7, 3.8, 1.6, 1.6],
        )


def _corrected(entry: Corrected) -> list[object]:
    values = (
        names.amount(value, entry.unit) if isinstance(value, float) else value for value in (entry.old, entry.new)
    )
    return [names.moment(entry.time), entry_title(entry.name, entry.context), *values]
