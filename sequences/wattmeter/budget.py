"""The GUM budgets of a wattmeter's factors and of its basic error."""

from collections.abc import Sequence

from poverka.metrology import mismatch
from poverka.metrology import uncertainty as gum
from poverka.metrology import wattmeter as gost
from poverka.metrology.reflection import absorbed_share
from poverka.metrology.stray_signals import harmonic_share
from poverka.metrology.uncertainty import Inputs, Label, Uncertain
from poverka.records.details import Comparison
from poverka.sequences.wattmeter import corrected
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sequences.wattmeter.setup import Point


def factor(inputs: Inputs, job: WattmeterJob, found: Comparison, grading: gost.Grading) -> Uncertain:
    return _factor(inputs, job, found, grading, [found])


def change_percent(inputs: Inputs, job: WattmeterJob, found: Comparison, previous: float) -> Uncertain:
    """4.3.3.12. The previous factor is taken as it stands in the sensor's documents."""
    now = gost.response(_factor(inputs, job, found, job.device.graded_in, [found]), job.device.factor_use)
    return (now / previous - 1) * 100


def basic_error_percent(
    inputs: Inputs, job: WattmeterJob, used: Sequence[tuple[int, Comparison]], scale_error: float | None
) -> Uncertain:
    """Formula 30 adds and subtracts the deviations at these points, each of which comes with its sign."""
    device, error = job.device, 0.0
    among = [found for _, found in used]
    for sign, found in used:
        at_point = _factor(inputs, job, found, device.graded_in, among)
        error += sign * gost.deviation_percent(at_point, found.passport_factor, device.factor_use)
    if scale_error is not None:
        error += inputs.rectangular(Label("indicator", "%"), 0.0, scale_error)
    return error


def _factor(
    inputs: Inputs, job: WattmeterJob, found: Comparison, grading: gost.Grading, among: Sequence[Comparison]
) -> Uncertain:
    """Points share a reference's error, and at one frequency the mismatch and the VSWRs too."""
    point: tuple[float, ...]
    if len(among) > 1:
        point = (found.frequency_hz, found.range_w, found.mark)
    else:
        point = ()
    job = job.at(found.frequency_hz)
    reference = _reference(inputs, job, found, among)
    waves = {}
    if found.corrected:
        waves = corrected.uncertain_reflections(inputs, job, found.frequency_hz, found.corrected.reflections, point[:1])
    sides: dict[int, list[Uncertain]] = {1: [], -1: []}
    for stage, pairs in zip(job.stages(), found.stages, strict=True):
        side = sides[1 if stage.meter == "device" else -1]
        side.append(inputs.observed(Label("ratio", "", stage.meter, point), pairs.ratios))
        if found.corrected:
            side.append(corrected.stage_correction(inputs, job, found.frequency_hz, stage, waves, point[:1]))
        else:
            limit = gost.mismatch_percent([(found.effective_reflection[stage.front], found.vswr[stage.behind])])
            side.append(inputs.u_shaped(Label("mismatch", "", stage.meter, point[:1]), 1.0, limit / 100))
        side += [
            *(
                inputs.rectangular(Label(check, "", stage.meter, point), 1.0, residue)
                for check, residue in pairs.residues.items()
            ),
        ]
    if (below_db := job.generator_at(found.frequency_hz).harmonics) is not None:
        sides[1].append(inputs.rectangular(Label("harmonics", "", None, point[:1]), 1.0, harmonic_share(below_db)))
    for role, power in job.formula(grading).powers.items():
        if found.corrected:
            sides[power].append(1 - mismatch.power(waves[role]))
        else:
            sides[power].append(_absorbed_share(inputs, job, found, Label("vswr", "", role, point[:1])))
    return gum.calibration_factor(reference, sides[1], sides[-1])


def _absorbed_share(inputs: Inputs, job: WattmeterJob, found: Comparison, label: Label) -> Uncertain:
    vswr, limit = found.vswr[label.role or ""], 0.0
    if meter := job.bench.swr_meter:
        limit = vswr * meter.vswr_error.at(found.frequency_hz, vswr) / 100
    return absorbed_share(inputs.rectangular(label, vswr, limit))


def _reference(inputs: Inputs, job: WattmeterJob, found: Comparison, among: Sequence[Comparison]) -> Uncertain:
    """Its true factor over that of its passport."""
    alike = [other for other in among if job.at(other.frequency_hz).serving("reference") == job.serving("reference")]
    label, reference = Label("reference"), job.bench.reference
    if len(alike) < len(among):  # the errors of two references have nothing in common
        label = Label("reference", point=(alike[0].frequency_hz,))
    worst = max(alike, key=lambda other: other.reference_error)
    if job.is_calibration() and reference.uncertainty:
        power_w = job.power_w("reference", Point(worst.frequency_hz, worst.range_w, worst.mark))
        shared = reference.certified(inputs, label._replace(unit="%"), worst.frequency_hz, range_w=power_w) / 100
    else:
        shared = inputs.rectangular(label, 1.0, worst.reference_error / 100) - 1
    return 1 + shared * found.reference_error / worst.reference_error
