"""The kinds of document, and which of them a run gets."""

from pathlib import Path
from typing import Literal

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import Message, msg
from poverka.records.result import Result

Kind = Literal["protocol", "certificate", "notice", "calibration"]
NAMES: dict[Kind, Message] = {
    "protocol": msg("Protocol"),
    "certificate": msg("Certificate of verification"),
    "notice": msg("Notice of unfitness"),
    "calibration": msg("Calibration certificate"),
}
NUMBER_KEYS = tuple(f"{kind}_number" for kind in NAMES)
FILE_KEYS = ("logo", *(f"{kind}_template" for kind in NAMES))
COUNTER_NEEDED = msg("a number with {field} needs the folder where its count is kept", field="{n}")


def why_protocol_only(result: Result) -> Message | None:
    """Why no certificate and no notice may come of this run."""
    if result.simulated:
        return msg("the run was simulated")
    if result.annulment:
        return msg("the run was annulled")
    if result.is_calibration:
        return _why_uncertified(result)
    if not result.is_verification:
        return msg("the run is a measurement, and not a verification")
    if result.overturned:
        return msg("today's rules give another verdict")
    if result.verdict is Verdict.INCONCLUSIVE:
        return msg("the run is inconclusive")
    if not result.partial:
        return None
    return msg("the verification was partial")


def _why_uncertified(result: Result) -> Message | None:
    """A calibration is certified whether or not its device conforms."""
    if result.overturned:
        return msg("today's rules give another verdict")
    if not result.has_sound_values:
        return msg("its values cannot all be stated")
    return None


def due(result: Result) -> list[Kind]:
    """The documents that this result is entitled to."""
    if why_protocol_only(result):
        return ["protocol"]
    if result.is_calibration:
        return ["protocol", "calibration"]
    return ["protocol", "certificate" if result.verdict is Verdict.PASS else "notice"]


def path(folder: Path, kind: Kind) -> Path:
    """Where a run folder keeps a document of this kind."""
    return folder / f"{kind}.pdf"
