"""`poverka run --sheet`: a verification from readings that were taken on paper."""

import sys
from functools import partial
from pathlib import Path

from poverka.cli.common.attending import report
from poverka.drivers.operator import StoppedError
from poverka.drivers.operator.requests import Confirm
from poverka.metrology.decisions import Verdict
from poverka.metrology.text import BadValueError, Message, msg
from poverka.operators.json_lines import JsonOperator
from poverka.operators.json_output import json_stream
from poverka.operators.screen import Screen
from poverka.operators.terminal import TerminalOperator
from poverka.runs.documents import print_missing
from poverka.runs.runner import new_folder
from poverka.sequences.jobs.inputs.cells import MOST_BYTES
from poverka.sequences.jobs.inputs.files import read_bytes
from poverka.sequences.loading import load_job, repeated_serials
from poverka.sheets.filled import read_filled
from poverka.sheets.transcribing import transcript_of


def transcribe(
    screen: Screen, job: Path, sheet: Path, sim: bool, out: Path | None, operator: str | None, lang: str | None
) -> int:
    """Nothing is written until the whole sheet has been tried. At a terminal, its doubts are put to the verifier."""
    filled = read_filled(read_bytes(sheet, MOST_BYTES), sheet.name)
    transcript = transcript_of(filled, partial(load_job, job, False), sim)
    folder, trial = out or new_folder(transcript.loaded), transcript.run()
    repeated = repeated_serials(transcript.loaded, folder.parent, transcript.day)
    screen.warn([*transcript.loaded.warnings, *repeated, *filled.warnings])
    is_attended = operator == "terminal" or (not operator and sys.stdin and sys.stdin.isatty())
    if is_attended and repeated:
        _require_consent(screen, msg("Record one more verification of this device?"))
    if is_attended and (filled.warnings or trial.verdict is not Verdict.PASS):
        screen.warn(finding.text for finding in trial.findings if finding.verdict)
        _require_consent(screen, msg("Does the workbook agree with the paper in all of these?"))
    result = transcript.run(folder, screen.language.code)
    print_missing(folder, result, lang, own_templates=True)
    pipe = JsonOperator(sys.stdin, json_stream(), screen.language) if operator == "json" else None
    return report(screen, pipe, result, folder)


def _require_consent(screen: Screen, words: Message) -> None:
    person = TerminalOperator(screen.language, named=True, introduced=True)
    question = Confirm(topic="go_on", question=words)
    while True:
        answer = person.ask(question)
        try:
            if isinstance(answer, str) and question.accept(answer):
                return
        except BadValueError as error:
            screen.show(error.message, "red")
            continue
        raise StoppedError(msg("nothing was recorded; correct the workbook, and give it again"))
