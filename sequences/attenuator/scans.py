"""An attenuator's errors and VSWRs at every point of its measured files."""

import math
from collections.abc import Iterator
from contextlib import suppress

from poverka.metrology.passport import OutsideTableError
from poverka.records.names import PORTS
from poverka.sequences.attenuator.meter_job import AnalyzerJob
from poverka.sequences.common.between import Point, Scan
from poverka.sequences.common.from_files import FilePath, vswr_from


def scans(job: AnalyzerJob) -> Iterator[Scan]:
    """One for each setting's attenuation, and one for each VSWR that is checked."""
    if job.does("attenuation"):
        for setting in job.settings():
            yield Scan("attenuation_error", "dB", {"setting": setting}, _errors(job, setting))
    if job.does("vswr"):
        for setting in job.vswr_settings():
            for port in PORTS:
                yield Scan("vswr", "", {"setting": setting, "ports": [port]}, _vswrs(job, setting, port))


def _errors(job: AnalyzerJob, setting_db: float) -> Iterator[Point]:
    device = job.device
    for frequency, measured_db in _attenuations_db(job, setting_db).items():
        with suppress(OutsideTableError):  # the passport sets no limit here
            tolerance = device.tolerance.at(frequency, setting_db)
            yield Point(frequency, device.nominal_db(frequency, setting_db) - measured_db, -tolerance, tolerance)


def _attenuations_db(job: AnalyzerJob, setting_db: float) -> dict[float, float]:
    """A variable attenuator's is counted from its initial setting, whose file may have other frequencies."""
    losses = FilePath(job, job.files(setting_db), 1, 2).losses_db(*job.device.band)
    if job.device.kind == "fixed":
        return losses
    gaps = [job.allowed_gap_hz("analyzer", frequency) for frequency in losses]
    initial, _ = FilePath(job, job.files(0.0), 1, 2).sizes(list(losses), gaps)
    pairs = zip(losses.items(), initial, strict=True)
    return {frequency: loss + 20 * math.log10(size) for (frequency, loss), size in pairs if size}


def _vswrs(job: AnalyzerJob, setting_db: float, port: int) -> Iterator[Point]:
    for frequency, size in FilePath(job, job.files(setting_db), port, port).points(*job.device.band).items():
        with suppress(OutsideTableError):
            yield Point(frequency, vswr_from(size), upper=job.device.vswr_limit.at(frequency))
