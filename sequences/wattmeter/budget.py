"""The GUM budgets of a wattmeter's factors and of its basic error."""

from collections.abc import Sequence

from poverka.metrology import uncertainty as gum
from poverka.metrology import wattmeter as gost
from poverka.metrology.reflection import absorbed_share
from poverka.metrology.stray_signals import harmonic_share
from poverka.metrology.uncertainty import Budget, Inputs, Label, Uncertain
from poverka.records.details import Comparison
from poverka.sequences.wattmeter.job import WattmeterJob


def factor_budget(job: WattmeterJob, found: Comparison, grading: gost.Grading) -> Budget:
    inputs = Inputs()
    return inputs.budget(_factor(inputs, job, found, grading, [found]))


def change_budget(job: WattmeterJob, found: Comparison, previous: float) -> Budget:
    """4.3.3.12. The previous factor is taken as it stands in the sensor's documents."""
    inputs = Inputs()
    factor = gost.response(_factor(inputs, job, found, job.device.graded_in, [found]), job.device.factor_use)
    return inputs.budget((factor / previous - 1) * 100)


def basic_error_budget(job: WattmeterJob, used: Sequence[tuple[int, Comparison]], scale_error: float | None) -> Budget:
    """Formula 30 adds and subtracts the deviations at these points, each of which comes with its sign."""
    inputs, device, error = Inputs(), job.device, 0.0
    among = [found for _, found in used]
    for sign, found in used:
        factor = _factor(inputs, job, found, device.graded_in, among)
        error += sign * gost.deviation_percent(factor, found.passport_factor, device.factor_use)
    if scale_error is not None:
        error += inputs.rectangular(Label("indicator", "%"), 0.0, scale_error)
    return inputs.budget(error)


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
    alike = [other for other in among if job.at(other.frequency_hz).serving("reference") == job.serving("reference")]
    label = Label("reference")
    if len(alike) < len(among):  # the errors of two references have nothing in common
        label = Label("reference", point=(alike[0].frequency_hz,))
    largest = max(other.reference_error for other in alike)
    shared = inputs.rectangular(label, 1.0, largest / 100)
    reference = 1 + (shared - 1) * found.reference_error / largest
    sides: dict[int, list[Uncertain]] = {1: [], -1: []}
    for stage, pairs in zip(job.stages(), found.stages, strict=True):
        limit = gost.mismatch_percent([(found.effective_reflection[stage.front], found.vswr[stage.behind])])
        sides[1 if stage.meter == "device" else -1] += [
            inputs.observed(Label("ratio", "", stage.meter, point), pairs.ratios),
            inputs.u_shaped(Label("mismatch", "", stage.meter, point[:1]), 1.0, limit / 100),
            *(
                inputs.rectangular(Label(check, "", stage.meter, point), 1.0, residue)
                for check, residue in pairs.residues.items()
            ),
        ]
    if (below_db := job.generator_at(found.frequency_hz).harmonics) is not None:
        sides[1].append(inputs.rectangular(Label("harmonics", "", None, point[:1]), 1.0, harmonic_share(below_db)))
    meter = job.bench.swr_meter
    for role, power in job.formula(grading).powers.items():
        if meter:
            limit = found.vswr[role] * meter.vswr_error.at(found.frequency_hz, found.vswr[role]) / 100
        else:
            limit = 0.0
        sides[power].append(
            absorbed_share(inputs.rectangular(Label("vswr", "", role, point[:1]), found.vswr[role], limit))
        )
    return gum.calibration_factor(reference, sides[1], sides[-1])
