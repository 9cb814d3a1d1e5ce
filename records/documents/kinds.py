"""The kinds of document, and which of them a run gets."""

from pathlib import Path
from typing import Literal

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import Message, msg
from poverka.records.result import Result

Kind = Literal["protocol", "certificate", "notice"]
NAMES: dict[Kind, Message] = {
    "protocol": msg("Protocol"),
    "certificate": msg("Certificate of verification"),
    "notice": msg("Notice of unfitness"),
}
NUMBER_KEYS = tuple(f"{kind}_number" for kind in NAMES)
FILE_KEYS = ("logo", *(f"{kind}_template" for kind in NAMES))
COUNTER_NEEDED = msg("a number with {field} needs the folder where its count is kept", field="{n}")


def why_protocol_only(result: Result) -> Message | None:
    """Why nothing that attests the device's fitness or unfitness may come of this run."""
    if result.simulated:
        return msg("the run was simulated")
    if result.annulment:
        return msg("the run was annulled")
    if not result.is_verification:
        return msg("the run is a measurement, and not a verification")
    if result.overturned:
        return msg("today's rules give another verdict")
    if result.verdict is Verdict.INCONCLUSIVE:
        return msg("the run is inconclusive")
    if not result.partial:
        return None
    return msg("the verification was partial")


def due(result: Result) -> list[Kind]:
    """The documents that this result is entitled to."""
    if why_protocol_only(result):
        return ["protocol"]
    return ["protocol", "certificate" if result.verdict is Verdict.PASS else "notice"]


def path(folder: Path, kind: Kind) -> Path:
    """Where a run folder keeps a document of this kind."""
    return folder / f"{kind}.pdf"
