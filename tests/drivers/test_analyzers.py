"""Analyzers work on the lab's calibration: it must cover what is measured, and be left as it was found."""

from contextlib import nullcontext
from copy import deepcopy
from dataclasses import replace

import pytest

from poverka.drivers.roles import InstrumentError
from rigs import one_of_each, truth

ANALYZERS = one_of_each("swr_meter")
SCPI = ["N5222B", "E5071C", "ZVA24", "C1220"]
UNEVEN = [3.01e8, 5e8, 12.3e8]


def sweep(analyzer, parameter, frequencies=UNEVEN):
    analyzer.prepare(frequencies)
    analyzer.switch(True)
    return analyzer.sweep([parameter])[parameter]


def true(parameter, frequencies=UNEVEN, within=1e-6):
    return pytest.approx([truth(f)[parameter] for f in frequencies], abs=within)


@pytest.mark.parametrize("model", ANALYZERS)
@pytest.mark.parametrize(("method", "covered", "bare"), [("reflection", (1, 1), (2, 1)), ("thru", (2, 1), (1, 1))])
def test_correction_must_cover_the_parameter(rig, model, method, covered, bare):
    rig = rig(model, "stream")
    rig.twin.calibrate(method=method)
    analyzer = rig.driver()
    assert sweep(analyzer, covered) == true(covered)
    with pytest.raises(InstrumentError, match="does not cover S{}{}".format(*bare)):
        analyzer.sweep([covered, bare])


@pytest.mark.parametrize("model", [*SCPI, "NanoVNA"])
def test_a_reflection_normalised_to_a_short_is_not_corrected(rig, model):
    rig = rig(model, "stream")
    rig.twin.calibrate(method="short")
    with pytest.raises(InstrumentError, match="does not cover S11"):
        sweep(rig.driver(), (1, 1))


@pytest.mark.parametrize("model", [*SCPI, "LibreVNA"])
def test_correction_must_cover_the_port(rig, model):
    rig = rig(model)
    rig.twin.calibration = replace(rig.twin.calibration, method="reflection", ports=(2,))
    analyzer = rig.driver()
    assert sweep(analyzer, (2, 2)) == true((2, 2))
    with pytest.raises(InstrumentError, match="does not cover S11"):
        analyzer.sweep([(1, 1)])


def test_an_analyzer_that_cannot_name_its_calibration_says_so(rig):
    rig = rig("C1220")
    rig.twin.on("SENSe#:CORRection:TYPE@")
    analyzer = rig.driver()
    assert sweep(analyzer, (2, 1)) == true((2, 1))
    assert analyzer.state.coverage_unknown


@pytest.mark.parametrize("model", ["N5222B", "E8362C", "ZVA24"])
def test_an_uneven_list_is_swept_with_the_type_and_bandwidth_of_the_calibration(rig, model):
    rig = rig(model)
    analyzer = rig.driver()
    assert sweep(analyzer, (2, 2)) == true((2, 2))
    assert (rig.twin.state["sweep"], float(rig.twin.state["bandwidth"])) == ("LIN", 1000)
    assert analyzer.state.if_bandwidth_hz == 1000


def test_a_bandwidth_that_the_job_gives_is_set_unless_it_spoils_the_correction(rig):
    pna, zva = rig("N5222B"), rig("ZVA24")
    sweep(pna.driver(if_bandwidth_hz=30.0), (1, 1))
    assert float(pna.twin.state["bandwidth"]) == 30
    with pytest.raises(InstrumentError, match=r"calibrated at 1 kHz.*if_bandwidth"):
        sweep(zva.driver(if_bandwidth_hz=30.0), (1, 1))


@pytest.mark.parametrize("sweep_type", ["SEGM", "LOG"])
@pytest.mark.parametrize("model", SCPI)
def test_a_segmented_or_logarithmic_sweep_is_used_as_it_is(rig, model, sweep_type):
    rig = rig(model)
    rig.twin.calibrate(points=801)
    rig.twin.segments = [[3e8, 5e8, 101], [12e8, 13e8, 51]]
    rig.twin.calibrate_unevenly(sweep_type)
    axis = rig.twin.axis_hz()
    assert sweep(rig.driver(), (2, 2)) == true((2, 2), within=1e-5)
    assert rig.twin.axis_hz() == axis


def test_a_logarithmic_sweep_of_a_librevna_is_used_as_it_is(rig):
    rig = rig("LibreVNA")
    rig.twin.state.update(spacing="LOG", POINTS="801")
    assert sweep(rig.driver(), (2, 2)) == true((2, 2), within=1e-5)
    assert rig.twin.state["spacing"] == "LOG"


@pytest.mark.parametrize("model", [*SCPI, "LibreVNA"])
def test_a_power_sweep_is_named_as_the_cause(rig, model):
    rig = rig(model)
    rig.inject("power-sweep")
    with pytest.raises(InstrumentError, match=r"not sweeping frequency \(POW"):
        rig.driver().prepare(UNEVEN)


@pytest.mark.parametrize("model", ANALYZERS)
def test_cw_is_named_as_the_cause(rig, model):
    rig = rig(model, "stream")
    rig.twin.calibrate((5e8, 5e8), 11)
    with pytest.raises(InstrumentError, match=r"not sweeping frequency \(CW"):
        rig.driver().prepare(UNEVEN)


def settings(twin):
    kept = {
        name: value for name, value in vars(twin).items() if name in ("state", "traces", "_bits", "sweep", "paused")
    }
    return deepcopy(kept), twin.meter.level_dbm, twin.meter.calibrated


@pytest.mark.parametrize("stops", [False, True])
@pytest.mark.parametrize("model", ANALYZERS)
def test_everything_is_put_back(rig, model, stops):
    rig = rig(model, "stream" if model == "NanoVNA" else "hislip")
    rig["analyzer"].level_dbm = -3.0
    if stops:
        rig.inject("no-thru")
    before = settings(rig.twin)
    with pytest.raises(InstrumentError) if stops else nullcontext(), rig.driver() as analyzer:
        sweep(analyzer, (1, 1))
        sweep(analyzer, (2, 1))
    assert settings(rig.twin) == before


@pytest.mark.parametrize("model", ANALYZERS)
def test_interpolated_correction_has_a_widest_gap(rig, model):
    rig = rig(model, "stream")
    rig.twin.calibrate(points=14)  # 100 MHz apart
    analyzer = rig.driver()
    analyzer.widest_gap_hz = lambda frequency: frequency / 10
    assert sweep(analyzer, (1, 1), [3e8, 9e8]) == true((1, 1), [3e8, 9e8])
    assert analyzer.state.calibration_gap_hz is None
    analyzer.prepare([3e8, 10.5e8])
    assert analyzer.state.calibration_gap_hz == pytest.approx(1e8)
    with pytest.raises(InstrumentError, match=r"at 950 MHz .* 100 MHz apart, and at most 95 MHz"):
        analyzer.prepare([9.5e8])


def swept_more_finely_than_calibrated(rig, model):
    rig = rig(model)
    rig.twin.calibrate(points=14)
    rig.twin.state["points"] = "1301"
    return rig


@pytest.mark.parametrize("model", ["N5222B", "ZNB20"])
def test_a_fine_sweep_does_not_hide_a_coarse_calibration(rig, model):
    analyzer = swept_more_finely_than_calibrated(rig, model).driver()
    analyzer.prepare([3.5e8])
    assert analyzer.state.calibration_gap_hz == pytest.approx(1e8)


def test_an_interpolated_correction_of_unknown_points_is_refused(rig):
    rig = swept_more_finely_than_calibrated(rig, "E8362C")
    rig.twin.on("SENSe#:CORRection:CSET:STIMulus")
    with pytest.raises(InstrumentError, match="already interpolated"):
        rig.driver().prepare([3.5e8])


def test_the_original_nanovna_keeps_an_unsaved_calibration(rig):
    rig = rig("NanoVNA", "stream")
    rig.inject("old-firmware")
    made = rig.twin.calibration
    with rig.driver() as analyzer:
        assert sweep(analyzer, (2, 1)) == true((2, 1))
        rig.bench.connect([("analyzer", 0, False), ("network", 0, True), ("analyzer", 0, False)])
        assert analyzer.sweep([(2, 1)])[2, 1] == true((1, 2))  # and not the sweep that was under way
    assert rig.twin.calibration is made


def test_a_paused_original_nanovna_gives_no_old_sweep(rig):
    rig = rig("NanoVNA", "stream")
    rig.inject("old-firmware")
    rig.twin.paused = True
    with pytest.raises(InstrumentError, match="paused"):
        sweep(rig.driver(), (1, 1))


def test_traces_do_not_pile_up_on_a_librevna(rig):
    rig = rig("LibreVNA")
    rig.twin.traces += [["POVERKAS11", "S11"], ["POVERKAS11", "S11"]]  # as the first release left them
    with rig.driver() as analyzer:
        for _ in range(3):
            sweep(analyzer, (2, 1))
            sweep(analyzer, (1, 1))
        assert len(rig.twin.traces) == 7
    assert [name for name, _ in rig.twin.traces] == ["S11", "S12", "S21", "S22"]


def test_an_old_librevna_program_is_asked_for_the_serial_number(rig):
    rig = rig("LibreVNA")
    rig.inject("old-firmware")
    assert rig.driver().state.serial == "7"
    rig.inject("reply", on="DEV:CONN?", text="Not connected")
    with pytest.raises(InstrumentError, match="not connected"):
        rig.driver()


def test_a_librevna_left_as_a_generator_is_switched_off(rig):
    rig = rig("LibreVNA")
    rig.twin.state["mode"] = "GEN"
    rig.driver().switch(False)
    assert not rig["analyzer"].on
