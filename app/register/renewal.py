"""Renewing an instrument from its verification in the lab's own archive."""

from dataclasses import dataclass
from typing import Any

from poverka.metrology.text import BadValueError, msg
from poverka.metrology.units import hz, parse
from poverka.records.archive.runs import RunSummary
from poverka.records.archive.search import Archive
from poverka.records.documents import attestation
from poverka.records.documents.amendments import amended
from poverka.records.standards import certifies
from poverka.register.shelves import item_of
from poverka.sequences.audit import vouched_result
from poverka.sequences.instrument_files import certificate_problems, latest_certificate
from poverka.sequences.jobs.inputs import citing

_FACTOR_PLACES = 5


@dataclass(frozen=True)
class Renewal:
    """What a pass gives: a certificate, and for a wattmeter its factors."""

    certificate: dict[str, str]
    factor: dict[str, float] | None


def newer_run(raw: dict[str, Any], archive: Archive) -> RunSummary | None:
    """The instrument's last decisive verification here, if that is later than its certificate. It may be a fail."""
    item = item_of(raw)
    if not item.serial or any(certificate_problems(raw)):
        return None
    own = (run for run in reversed(archive.real()) if run.device.identity() == item.identity())
    run = next((run for run in own if run.decisive and certifies(run.sequence)), None)
    latest = latest_certificate(raw)
    if not (run and latest):
        return run
    if run.verdict == "pass" and run.valid_until and run.valid_until == latest.valid_until:
        return None
    if latest.issued and latest.issued > run.day:
        return None
    if not latest.issued and run.valid_until and run.valid_until < latest.valid_until:
        return None
    return run


def renewal(raw: dict[str, Any], archive: Archive) -> Renewal:
    """From the instrument's newer pass, whose folder must pass its audit. Raises BadValueError."""
    run = newer_run(raw, archive)
    if run is None or run.verdict != "pass":
        raise BadValueError(msg("The archive holds no newer pass of this instrument."))
    folder = archive.root / run.folder
    result = amended(folder, vouched_result(folder))
    if result.valid_until is None:
        raise BadValueError(msg("That run gives no interval between verifications. Add one to its documents first."))
    certificate = {"number": attestation.number(result) or "", "issued": run.day.isoformat()}
    certificate["valid_until"] = result.valid_until.isoformat()
    if result.sequence != "wattmeter" or "factor" not in raw:
        return Renewal(certificate, None)
    factors = citing.factor_table(folder, result, citing.sensor_in(raw, None), raw)
    rows = sorted((parse(frequency, "Hz"), round(value, _FACTOR_PLACES)) for frequency, value in factors.items())
    return Renewal(certificate, {str(hz(frequency_hz)): value for frequency_hz, value in rows})
