"""An analyzer's calibration, held against a certified standard."""

import json

import pytest
from beyond import waves
from paperwork import filled_in, transcript, worked_on_paper
from typer.testing import CliRunner

import poverka
from poverka.cli import app
from poverka.sequences.audit import audit
from poverka.sequences.jobs.inputs.certificate import read_certificate
from poverka.sequences.loading import JobError
from support import NEXT_YEAR, WATTMETER, Dry, cut_short, dry_run, job, nth, pdf_pages, problems, shared

EXAMPLE = "examples/analyzer-check.toml"
WRONG = {"bench.analyzer.check.file": "../data/analyzer-check/corrected/mismatch-ideal-kit.s1p"}


def standard(axis_hz):
    return {"model": "Mismatch", "serial": "302", "valid_until": NEXT_YEAR, "data": waves(0.09, 1, 0.0045, axis_hz)}


def test_the_shared_example_passes_and_with_the_wrong_kit_is_inconclusive(tmp_path):
    right = poverka.run(shared(EXAMPLE), out=tmp_path / "right", lang="en")
    (check,) = right.check_standards
    assert (right.verdict, audit(tmp_path / "right").faults) == ("pass", [])
    assert round(max(point.difference for point in check.points), 4) == pytest.approx(0.0014, abs=1e-4)
    assert {round(point.limit, 3) for point in check.points} == {0.015}  # 0.011 and 0.010, in quadrature
    assert "Check standard" in " ".join(pdf_pages(tmp_path / "right/protocol.pdf"))

    wrong = poverka.run(shared(EXAMPLE), out=tmp_path / "wrong", changes=WRONG, lang="en")
    points = wrong.check_standards[0].points
    assert (wrong.verdict, {check.verdict for check in wrong.checks}) == ("inconclusive", {"inconclusive"})
    assert "its calibration fails the check standard at" in wrong.reasons[0]
    assert "6 GHz" in wrong.reasons[0]
    assert max(point.difference for point in points) == pytest.approx(0.12, abs=0.005)
    assert max(abs(abs(complex(*point.measured)) - abs(complex(*point.certified))) for point in points) < 0.003
    assert not (tmp_path / "wrong/certificate.pdf").exists()

    shown = CliRunner().invoke(app, ["history", str(tmp_path), "--device", "302", "--drift", "--json"])
    last = json.loads(shown.stdout)["series"][-1]
    assert (last["frequency_hz"], [point["verdict"] for point in last["points"]]) == (6e9, ["pass", "fail"])


@pytest.mark.parametrize(
    ("base", "role", "axis_hz"),
    [("attenuator-piston", "analyzer", None), ("circulator", "analyzer", None), (WATTMETER, "swr_meter", [4e9])],
)
def test_on_the_remote_analyzer_a_wrong_calibration_is_caught_and_goes_unseen_without_the_standard(base, role, axis_hz):
    raw = job(base, {"frequencies": ["4 GHz"], "device.ranges": ["3 mW"]} if axis_hz else {})
    check = {f"bench.{role}.check": standard(sorted(Dry(raw).loaded.job.frequencies_hz()))}
    wrong = {"sim.kit_delay": 200 if base == "attenuator-piston" else 20}
    assert [dry_run(raw, changes).verdict for changes in (check, wrong)] == ["pass", "pass"]
    dry = Dry(job(raw, check | wrong))
    result = dry.run()
    assert (result.verdict, [finding.code for finding in result.findings if finding.verdict]) == (
        "inconclusive",
        ["check_standard"],
    )
    assert [request.topic for request in dry.operator.asked("confirm")][-2:] == ["connection", "go_on"]
    assert dry.bench.hazards == []


def test_a_calibration_that_is_made_again_counts_and_each_session_is_checked(tmp_path):
    def recalibrate(request, honest):
        if getattr(request, "topic", "") == "connection":
            first.bench.components["swr_meter"].kit_delay_s = 0.0
        return honest()

    raw = job(WATTMETER, {"frequencies": ["4 GHz"], "bench.swr_meter.check": standard([4e9]), "sim.kit_delay": 20})
    first = Dry(raw, meddle=recalibrate)
    cut_short(first, tmp_path, nth(1, type="block", name="pairs"))
    result = Dry(raw).resume(tmp_path)
    assert [bool(each.failed_hz()) for each in result.check_standards] == [False, True]
    assert result.verdict == "inconclusive"


def test_a_panoramic_meter_is_held_to_magnitudes_on_paper_too():
    raw = job("attenuator-fixed", {"bench.swr_meter.check": standard([8.6e9, 11.4e9]), "sim.ideal": True})
    blank, cells = worked_on_paper(raw)
    result = transcript(raw, filled_in(blank, cells)).run()
    assert (result.verdict, result.check_standards[0].has_phase) == ("pass", False)
    off = transcript(raw, filled_in(blank, cells | {11: "1,35"})).run()
    assert (off.verdict, off.check_standards[0].failed_hz()) == ("inconclusive", [11.4e9])


def test_an_overdue_standard_and_a_file_that_ends_too_soon_do_not_pass():
    short = waves(0.09, axis_hz=[1e9, 1.1e9])
    for changes, said in (({"valid_until": "2020-01-01"}, "ran out"), ({"file": short}, "the check standard")):
        edits = {f"bench.analyzer.check.{key}": value for key, value in changes.items()}
        result = poverka.run(shared(EXAMPLE), sim=True, changes=edits, lang="en")
        assert (result.verdict, said in result.reasons[0]) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Freq;re;im\n1;0,1;0,2\n", "line 2: seven numbers are needed"),
        ("", "empty"),
        ("1e9;0,1;0;1e-5;0;0;1e-5\nl,5e9;0,1;0;1e-5;0;0;1e-5\n", "line 2: “l,5e9” is not a number"),
        ("1e9;0,1;;0;1e-5;0;0;1e-5\n", "line 1: seven numbers are needed"),
        ("1e9;2e-5;0;0;2e-5;0,08;0,02\n", "line 1: the last four numbers are not a covariance"),
        ("1e9;0,1;0;-1e-5;0;0;1e-5\n", "line 1: the last four numbers are not a covariance"),
        ("1,0.1,0,1e-5,0,0,1e-5\n", "the table covers"),
    ],
)
def test_a_certificate_that_cannot_be_used(content, said, tmp_path):
    (tmp_path / "c.csv").write_text(content)
    with pytest.raises(JobError, match=said):
        poverka.run(shared(EXAMPLE), sim=True, changes={"bench.analyzer.check.data": str(tmp_path / "c.csv")})


@pytest.mark.parametrize(
    "content",
    [
        "Freq, S[1,1]re, S[1,1]im, CV[1,1], CV[2,1], CV[1,2], CV[2,2]\n1e9, 0.08, -0.02, 9E-06, 1e-9, 1e-9, 1.6E-05\n",
        '"1000000000","0.08","-0.02","9e-6","0","0","1.6e-5"\n',
        "2026 г., мера № 302\r\n\r\n1 000 000 000;0,08;−0,02;9E-06;0;0;1,6E-05;проверено\r\n",
        "1 ГГц\t0,08\t-0,02\t9e-6\t0\t0\t1,6e-5\n",
        "! a remark\n 1e9  0.08  -0.02  9e-6  0  0  1.6e-5\n",
    ],
)
def test_a_certificate_as_programs_and_people_save_it(content):
    found = read_certificate(content.encode("utf-8"), "c.csv", [])
    assert found == {"hz": [1e9], "re": [0.08], "im": [-0.02], "u": [pytest.approx(0.004)]}


def test_the_standard_is_measured_as_the_device_is():
    live = {"bench.swr_meter.check": standard([4e9, 16e9]) | {"file": waves(0.09)}}
    assert "leave it out if the meter is on the bench" in problems(WATTMETER, live)[0]
    assert (
        "check.data: give `u`"
        in problems(WATTMETER, {"bench.swr_meter.check": standard([4e9]) | {"data": waves(0.1)}})[0]
    )
