"""An analyzer's calibration in whole runs: what it covers, and how far it may be interpolated."""

import pytest

from poverka.bench.check import check_bench
from poverka.drivers.roles import InstrumentError
from poverka.sim.faults import Fault
from support import WATTMETER, Dry, Own, cut_short, job, notes, nth

NOTE = "interpolated between points of its calibration up to "
LIBRE = {"bench.analyzer.model": "LibreVNA", "bench.analyzer.ports": 2}


def calibrated(dry, role, band_hz, points):
    dry.simulation.twins[role].calibrate(band_hz, points)
    return dry


def test_a_circulator_is_not_judged_on_uncorrected_transmissions():
    dry = Dry(job("circulator", LIBRE))
    dry.simulation.twins["analyzer"].inject(Fault("no-thru"))
    with pytest.raises(InstrumentError, match=r"\(OSL_12\) does not cover S"):
        dry.run()
    assert dry.bench.live_sources() == []
    assert Dry(job("circulator", LIBRE)).run().verdict == "pass"


@pytest.mark.parametrize(
    ("example", "role", "band_hz", "points", "gap", "allowed"),
    [
        ("attenuator-piston", "analyzer", (0.97e9, 3.07e9), 36, "60 MHz", "50 MHz"),  # 5 % of 1 GHz
        ("circulator", "analyzer", (2.17e9, 2.77e9), 11, "60 MHz", "50 MHz"),  # a tenth of 2.2 to 2.7 GHz
        ("combiner", "analyzer", (50.1e6, 950.1e6), 601, "1.5 MHz", r"(1 MHz|50 kHz)"),
        (WATTMETER, "swr_meter", (0.55e9, 19.55e9), 39, "500 MHz", r"\d+ MHz"),
    ],
)
def test_too_coarse_a_calibration_stops_the_run_unless_max_gap_allows_it(example, role, band_hz, points, gap, allowed):
    with pytest.raises(InstrumentError, match=f"{gap} apart, and at most {allowed}"):
        calibrated(Dry(job(example)), role, band_hz, points).run()
    allowing = Dry(job(example, {f"bench.{role}.max_gap": gap, "sim.ideal": True}))
    assert f"{NOTE}{gap} apart" in notes(calibrated(allowing, role, band_hz, points).run())


def test_a_calibration_at_the_very_frequencies_needs_no_note():
    dry = Dry(job(WATTMETER, {"frequencies": ["4 GHz", "8 GHz"]}))
    assert NOTE not in notes(calibrated(dry, "swr_meter", (2e9, 10e9), 5).run())


def test_a_labs_own_sequence_has_the_limit_and_the_note():
    def sequence(run):
        run.check("loss", run.attenuation([2.005e9])[0], "dB", upper=100)

    assert f"{NOTE}20 MHz apart" in notes(calibrated(Own(sequence), "analyzer", (1e9, 3e9), 101).run())
    with pytest.raises(InstrumentError, match=r"40 MHz apart, and at most 20\.05 MHz"):
        calibrated(Own(sequence), "analyzer", (1e9, 3e9), 51).run()


def test_a_run_that_stopped_for_its_calibration_goes_on_after_a_new_one(tmp_path):
    dry = Dry(job("circulator"))
    dry.simulation.twins["analyzer"].inject(Fault("coarse-calibration"))
    with pytest.raises(InstrumentError, match="more points"):
        dry.run(tmp_path)
    result = calibrated(dry, "analyzer", (2.1005e9, 2.8005e9), 701).resume(tmp_path)
    assert (result.verdict, f"{NOTE}1 MHz apart" in notes(result)) == ("pass", True)


def test_the_note_outlives_the_session_that_interpolated(tmp_path):
    dry = calibrated(Dry(job(WATTMETER)), "swr_meter", (1.005e9, 19.005e9), 1801)
    cut_short(dry, tmp_path, nth(1, type="rf", role="generator", on=True))
    assert f"{NOTE}10 MHz apart" in notes(dry.resume(tmp_path))


def test_the_protocol_says_when_coverage_is_unknown():
    dry = Dry(job("circulator"))
    dry.simulation.twins["analyzer"].on("SENSe#:CORRection:TYPE@")
    assert "cannot say which parameters that covers" in notes(dry.run())


@pytest.mark.parametrize(("fault", "problem"), [("no-thru", "does not cover S21"), ("coarse-calibration", "apart")])
def test_check_finds_these_before_the_run(fault, problem):
    dry = Dry(job("circulator"))
    dry.simulation.twins["analyzer"].inject(Fault(fault))
    (finding,) = [found for found in check_bench(dry.loaded.job, dry.simulation) if found.part.role == "analyzer"]
    assert problem in str(finding.problem)


@pytest.mark.slow
def test_check_tries_an_analyzer_whose_frequencies_only_a_labs_code_knows():
    own = Own(lambda run: None)
    (finding,) = [found for found in check_bench(own.loaded.job, own.simulation) if found.part.role == "analyzer"]
    assert (finding.problem, finding.passed[-1]) == (None, "read")
