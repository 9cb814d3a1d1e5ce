"""How a run came out, in a few lines on the terminal."""

import re
from collections.abc import Sequence
from pathlib import Path

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import msg
from poverka.operators.screen import Screen
from poverka.records.documents import kinds
from poverka.records.names import VERDICTS, recheck_text
from poverka.records.protocol import calibration
from poverka.records.result import Result

_STYLES = {Verdict.PASS: "bold green", Verdict.FAIL: "bold red", Verdict.INCONCLUSIVE: "bold yellow"}
_MOST_REASONS = 12


def summarise(screen: Screen, result: Result, folder: Path) -> None:
    """Show the verdict, its reasons and the documents."""
    screen.show()
    if result.simulated:
        screen.show(msg("SIMULATION: no real instrument was verified"), "yellow")
    verdict = msg("Verdict: {verdict}", verdict=VERDICTS[result.verdict])
    if result.is_calibration:
        verdict = calibration.conclusion(result)
    elif result.partial:
        verdict = msg("{verdict} (partial verification)", verdict=verdict)
    screen.show(verdict, _STYLES[result.verdict])
    show_list(screen, [finding.text for finding in result.findings if finding.verdict])
    if remark := recheck_text(result):
        screen.show(remark, "yellow", "! ")
    list_documents(screen, folder, result)


def list_documents(screen: Screen, folder: Path, result: Result) -> None:
    """Show where the documents are, or why there is only a protocol."""
    for kind in kinds.due(result):
        screen.show(msg("{place}: {cause}", place=kinds.NAMES[kind], cause=kinds.path(folder, kind)))
    is_attested = result.is_verification or result.is_calibration
    if is_attested and not result.simulated and (why := kinds.why_protocol_only(result)):
        screen.show(msg("There is no certificate and no notice, since {cause}", cause=why))


def show_list(screen: Screen, lines: Sequence[object]) -> None:
    """Show the first dozen lines, and count the rest."""
    for line in lines[:_MOST_REASONS]:
        screen.show(line, before="  - ")
    if len(lines) > _MOST_REASONS:
        screen.show(msg("and {count} more", count=len(lines) - _MOST_REASONS), before="  - ")


def quoted(path: Path) -> str:
    """As it is to be typed, in any shell."""
    if re.search(r"[\s&()';]", str(path)):
        return f'"{path}"'
    return str(path)
