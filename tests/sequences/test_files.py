"""Touchstone files, as labs bring them."""

import cmath
import json
import math
import re

import pytest
from pytest import approx

from poverka.drivers.measured import touchstone
from poverka.drivers.operator.requests import Read
from poverka.metrology.text import BadValueError
from poverka.runs.runner import run_job
from poverka.sequences.loading import JobError, load_job
from support import DROP, Dry, checks, job, notes, poverka, shared, write_job

CLEAN = "! замер\n# MHz S RI R 50\n1000 0.1 0 0.5 0 0.25 0 0.2 0\n2000 0.1 0 0 0.4 0.25 0 0.2 0\n"


def parsed(text, name="a.s2p", encoding="utf-8"):
    return touchstone.parse_touchstone(text.encode(encoding), name, [])


def test_s21_and_s12_are_never_swapped():
    assert parsed(CLEAN).s[0].tolist() == [[0.1, 0.25], [0.5, 0.2]]
    rows = "# Hz S RI R 50\n1 11 0 12 0 13 0\n21 0 22 0 23 0\n31 0 32 0 33 0\n"
    assert parsed(rows, "a.s3p").s[0].real.tolist() == [[11, 12, 13], [21, 22, 23], [31, 32, 33]]


@pytest.mark.parametrize(("order", "s21"), [("12_21", 0.25), ("21_12", 0.5)])
@pytest.mark.parametrize("name", ["a.ts", "a.s2p"])
def test_touchstone_2(order, s21, name):
    head = "[Version] 2.0\n# MHz S RI R 50\n[Number of Ports] 2\n"
    head += f"[Two-Port Data Order] {order}\n[Number of Frequencies] 1\n[Reference]\n75 75\n"
    found = parsed(head + "[Network Data]\n1000 0.1 0 0.5 0 0.25 0 0.2 0\n[End]\n", name)
    assert (found.s[0, 1, 0], found.impedances_ohm) == (s21, (75, 75))


@pytest.mark.parametrize(
    ("text", "name", "encoding"),
    [
        (CLEAN, "a.S2P", "utf-8-sig"),
        (CLEAN, "a.s2p", "utf-16"),
        (CLEAN, "a.s2p", "cp1251"),
        (CLEAN.replace("замер", "25°C"), "a.s2p", "latin-1"),
        (CLEAN.replace("\n", "\r\n"), "a.s2p", "utf-8"),
        (CLEAN.replace("# ", "   #  ").replace("R 50", "R 50.0 "), "a.s2p", "utf-8"),
        (CLEAN.replace("MHz S RI R 50", "r 50,0 ri mhz"), "a.s2p", "utf-8"),
        (CLEAN.replace(".", ","), "a.s2p", "utf-8"),
        (CLEAN + "1000 1.5 0.3 40 0.2\n", "a.s2p", "utf-8"),
    ],
)
def test_an_odd_file_reads_as_the_clean_one(text, name, encoding):
    odd, clean = parsed(text, name, encoding), parsed(CLEAN)
    assert (odd.s.tolist(), odd.frequencies_hz.tolist(), odd.impedances_ohm) == (clean.s.tolist(), [1e9, 2e9], (50, 50))


def test_db_ma_and_ri_agree():
    value = cmath.rect(0.5, math.radians(30))
    forms = {"DB": "-6.020599913 30", "MA": "0.5 30", "RI": f"{value.real} {value.imag}"}
    assert [parsed(f"# GHz S {form} R 50\n1 {pair}\n", "a.s1p").s[0, 0, 0] for form, pair in forms.items()] == approx(
        [value] * 3
    )


def test_extra_columns_of_a_one_port_are_left_out_with_a_warning():
    warnings = []
    found = touchstone.parse_touchstone(b"# MHz S MA R 50\n1,5 0,2 0 9E-5 3\n", "a.s1p", warnings)
    assert (found.frequencies_hz[0], found.s[0, 0, 0], len(warnings)) == (1.5e6, 0.2, 1)


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (CLEAN.replace("0.25 0 0.2 0\n2", "0.25 0 0.2\n2"), "a.s2p", "line 3: a point of a file with 2 ports has 9"),
        (CLEAN.replace("2000", "900"), "a.s2p", "line 4: its frequencies do not rise"),
        (CLEAN.replace("1000 0.1 0 ", "1000,0.1,0,"), "a.s2p", "line 3: .* not a row of numbers"),
        (CLEAN.replace("0.5", "half"), "a.s2p", "line 3"),
        (CLEAN.replace("# MHz S RI R 50", ""), "a.s2p", "no option line"),
        (CLEAN.replace("RI", "XY"), "a.s2p", "line 2: “xy”"),
        (CLEAN.replace("R 50", "R 50 75"), "a.s2p", "line 2: the option line gives two"),
        ("[Two-Port Data Order] 12_21\n" + CLEAN, "a.s2p", "and no .Number of Ports"),
        (CLEAN, "a.s1p", "1 ports has 3"),
        (CLEAN, "a.txt", "its name must end"),
        ("# Hz S RI R 50\n", "a.s2p", "no data"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line(text, name, cause):
    with pytest.raises(BadValueError, match=cause):
        parsed(text, name)


def test_too_many_points_are_refused(monkeypatch):
    with pytest.raises(BadValueError, match="more than 200001 points"):
        parsed("[Version] 2.0\n[Number of Frequencies] 200002\nthe rest is not read", "a.ts")
    monkeypatch.setattr(touchstone, "MOST_POINTS", 1)
    with pytest.raises(BadValueError, match="more than 1 points"):
        parsed(CLEAN)


def test_every_shared_file_reads_to_its_listed_values():
    folder, compared = shared("data/touchstone"), 0
    sections = (folder / "SOURCES.md").read_text("utf-8").split("\n## ")[1:]
    assert len(sections) == len(list(folder.glob("*.[sS]?[pP]")))
    for section in sections:
        name = section.split()[0]
        found = touchstone.parse_touchstone((folder / name).read_bytes(), name, [])
        assert len(found.frequencies_hz) == int(re.search(r"(\d+) points", section)[1])
        for hertz, index, listed in re.findall(r"- (\d+) Hz \(index (\d+)\): (.*)", section):
            s = abs(found.s[int(index)])
            assert found.frequencies_hz[int(index)] == approx(int(hertz))
            for to, of, value in re.findall(r"S(\d)(\d) (\S+) dB", listed):
                assert 20 * math.log10(s[int(to) - 1, int(of) - 1]) == approx(float(value), abs=6e-5)
                compared += 1
            for port, value in re.findall(r"VSWR(\d) ([\d.]+)", listed):
                size = s[int(port) - 1, int(port) - 1]
                assert (1 + size) / (1 - size) == approx(float(value), abs=6e-5, rel=1e-8)
    assert compared > 60


def run_shared(name, tmp_path):
    done = poverka("run", shared(f"examples/{name}.toml"), "--out", tmp_path)
    return done.returncode, json.loads((tmp_path / "result.json").read_text("utf-8"))


def test_the_shared_attenuator_files(tmp_path):
    status, result = run_shared("attenuator-files", tmp_path)
    worst = max(
        (check for check in result["checks"] if check["quantity"] == "attenuation_error"),
        key=lambda check: check["value"],
    )
    assert (status, worst["setting"], worst["frequency_hz"], worst["value"]) == (1, 30, 6e9, approx(3.016, abs=5e-4))
    assert len(list(tmp_path.glob("files/*.S2P"))) == 5


def test_the_shared_circulator_file(tmp_path):
    status, result = run_shared("circulator-file", tmp_path)
    assert (status, result["simulated"]) == (0, False)
    assert [(c["ports"], c["value"]) for c in result["checks"]] == [
        ([2, 1], approx(23)),
        ([3, 2], approx(22)),
        ([1, 3], approx(24)),
    ]
    assert next(tmp_path.glob("files/*")).read_bytes() == shared("examples/circulator.s3p").read_bytes()


def test_the_shared_combiner_file(tmp_path):
    status, result = run_shared("combiner-file", tmp_path)
    found = {(*c["ports"], c["lower"], round(c["value"], 2)) for c in result["checks"] if c["quantity"] == "isolation"}
    assert (status, found) == (0, {(3, 2, 27, 29), (2, 3, 33, 36)})


class Nobody:
    def tell(self, news):
        pass

    def ask(self, request):
        pytest.fail(f"asked {request.kind}")


GIVEN = {
    "lab": {"name": "L", "verifier": "V"},
    "conditions": {"temperature": "20 °C", "humidity": "50 %", "pressure": "100 kPa"},
    "inspection": {"passed": True},
    "bench.analyzer.resource": DROP,
}
PAD = {
    "model": "Pad",
    "serial": "1",
    "kind": "fixed",
    "nominal": "20 dB",
    "band": ["1 GHz", "1.1 GHz"],
    "tolerance": "1 dB",
    "vswr_limit": 1.3,
}


def sweep(rows, ohms=50):
    return f"# GHz S MA R {ohms}\n" + "".join(
        f"{f} " + " ".join(f"{size} 0" for size in sizes) + "\n" for f, *sizes in rows
    )


def from_files(tmp_path, base, changes, **files):
    for name, text in files.items():
        (tmp_path / f"{name}.s2p").write_text(text)
    return run_job(load_job(write_job(tmp_path / "job.toml", job(base, GIVEN | changes))), Nobody())


def pad_from(tmp_path, text, changes=None):
    return from_files(
        tmp_path, "attenuator-piston", {"device": dict(PAD), "bench.analyzer.file": "a.s2p"} | (changes or {}), a=text
    )


def test_zero_filled_parameters_were_not_measured(tmp_path):
    one_path = sweep([(1, 0.05, 0.1, 0, 0), (1.1, 0.05, 0.1, 0, 0)])
    result = pad_from(tmp_path, one_path)
    assert (result.verdict, {check.ports[0] for check in checks(result, "vswr")}) == ("inconclusive", {1})
    assert "output" in result.reasons[0]
    turned = {"bench.analyzer.file": DROP, "bench.analyzer.files": {"20 dB": "a.s2p", "20 dB: 2-1": "b.s2p"}}
    (tmp_path / "b.s2p").write_text(one_path.replace("0.05", "0.06"))
    assert pad_from(tmp_path, one_path, turned).verdict == "pass"


def test_a_75_ohm_file_is_refused_unless_the_job_renormalises(tmp_path):
    text = sweep([(1, 1e-9, 0.1, 0.1, 1e-9), (1.1, 1e-9, 0.1, 0.1, 1e-9)], ohms=75)
    with pytest.raises(JobError, match="75 Ω, and the device 50 Ω"):
        pad_from(tmp_path, text)
    reflection = 0.2 * (1 - 0.01) / (1 - 0.04 * 0.01)  # a matched 75 Ω pad between 50 Ω ports
    found = checks(pad_from(tmp_path, text, {"bench.analyzer.renormalise": True}), "vswr")[0]
    assert found.value == approx((1 + reflection) / (1 - reflection))


@pytest.mark.parametrize(
    ("grid", "verdict"), [((1, 1.08, 1.12), "pass"), ((1, 1.05, 1.15), "inconclusive"), ((1, 1.099), "inconclusive")]
)
def test_a_frequency_outside_the_file_or_on_a_coarse_grid_is_missing(grid, verdict, tmp_path):
    result = pad_from(tmp_path, sweep([(f, 0.05, f / 10, 0.1, 0.05) for f in grid]))
    assert result.verdict == verdict
    if verdict == "pass":
        assert checks(result, "attenuation_error")[1].value == approx(20 + 20 * math.log10(0.11))
        assert "interpolated linearly between points of a file up to 40 MHz" in notes(result)
    else:
        assert {check.frequency_hz for check in result.checks} == {1e9}


def path_file(leak, back=0.95, reflection=0.05):
    return sweep([(2.2 + k / 20, reflection, leak, back, 0.05) for k in range(11)])


PATHS = {"2-1": "a", "3-2": "b", "1-3": "c"}
ONE_FILE_A_PATH = {"bench.analyzer.files": {path: f"{name}.s2p" for path, name in PATHS.items()}}


def sliding(leaks):
    """The job's changes, and a file for each path and position. No two have the same reflection."""
    files = {
        f"{name}{k}": path_file(leak, reflection=0.02 + 0.01 * n + 0.001 * k)
        for n, name in enumerate(PATHS.values())
        for k, leak in enumerate(leaks)
    }
    named = {path: [f"{name}{k}.s2p" for k in range(len(leaks))] for path, name in PATHS.items()}
    load = {"model": "S", "vswr": 1.1}
    return {"method": "sliding-load", "bench.sliding_load": load, "bench.analyzer.files": named}, files


def test_a_circulator_from_one_file_a_path(tmp_path):
    files = {"bench.analyzer.files": {"2-1": "a.s2p", "3→2": "b.s2p", "3-1": "c.s2p"}}
    result = from_files(
        tmp_path, "circulator", files, a=path_file(0.1), b=path_file(0.01), c=path_file(0.95, back=10**-1.5)
    )
    assert [check.value for check in result.checks] == approx([20, 40, 30])


def test_a_75_ohm_combiner_from_the_saved_sweeps_of_a_dry_run(tmp_path):
    ohms = {"device.impedance": "75 Ω", "bench.analyzer.impedance": "75 Ω"}
    planted = {"sim.ideal": True, "sim.device": {"loss": "0.3 dB", "isolation": "48 dB", "vswr": 1.05}}
    Dry(job("combiner", ohms | planted)).run(tmp_path)
    files = {path.stem.removeprefix("ports-"): f"sweeps/{path.name}" for path in tmp_path.glob("sweeps/*")}
    with pytest.raises(JobError, match="a simulated run saved it"):
        from_files(tmp_path, "combiner", ohms | {"bench.analyzer.files": files})
    result = run_job(load_job(tmp_path / "job.toml", simulated=True), Nobody())
    assert (result.verdict, len(files), result.details.impedance_ohm) == ("pass", 10, 75)
    assert [check.value for check in checks(result, "isolation")] == approx([48] * 18)
    assert [check.value for check in checks(result, "loss")] == approx([0.3] * 4)


def test_a_path_with_no_data_is_never_an_infinite_isolation(tmp_path):
    files = {"bench.analyzer.files": {"2-1": "a.s2p", "2-3": "b.s2p"}}
    result = from_files(tmp_path, "circulator", files, a=path_file(0.1), b=path_file(0.95, back=0))
    assert (result.verdict, len(result.checks), len(result.reasons)) == ("inconclusive", 1, 2)


def test_a_sliding_load_from_one_file_a_position(tmp_path):
    changes, files = sliding([abs(0.1 + cmath.rect(0.04, k * math.pi / 4)) for k in range(8)])
    assert [check.value for check in from_files(tmp_path, "circulator", changes, **files).checks] == approx([20] * 3)


@pytest.mark.parametrize("typed", ["1,5", "1.5", "1,5 мВт", " 1500 мкВт "])
def test_typed_readings(typed):
    assert Read(quantity="power", unit="W", entry_unit="mW").accept(typed) == 1.5e-3
    assert Read(quantity="attenuation", unit="dB").accept("−0,3") == -0.3


@pytest.mark.parametrize(("step", "verdict"), [(0.05, "pass"), (0.0625, "inconclusive"), (0.5, "inconclusive")])
def test_a_circulators_file_may_have_gaps_of_a_tenth_of_the_band(step, verdict, tmp_path):
    grid = [round(2.2 + k * step, 6) for k in range(round(0.5 / step) + 1)]
    leaks = {"a": 0.1, "b": 0.09, "c": 0.08}
    files = {name: sweep([(f, 0.05, leak, 0.95, 0.05) for f in grid]) for name, leak in leaks.items()}
    assert from_files(tmp_path, "circulator", ONE_FILE_A_PATH, **files).verdict == verdict


@pytest.mark.parametrize(
    "changes",
    [
        {"device.isolation_limit": {"2.2 GHz": "18 dB", "2.42 GHz": "26 dB", "2.7 GHz": "18 dB"}},
        {"bench.load.vswr": {"2.2 GHz": 1.03, "2.42 GHz": 1.08, "2.7 GHz": 1.03}},
    ],
)
def test_the_load_rule_holds_inside_the_band_too(changes, tmp_path):
    files = {"a": path_file(0.01), "b": path_file(0.011), "c": path_file(0.012)}
    result = from_files(tmp_path, "circulator", ONE_FILE_A_PATH | changes, **files)
    assert (result.verdict, result.reasons[0][:15]) == ("inconclusive", "The load's VSWR")


def test_a_sliding_load_that_was_not_moved_passes_nothing(tmp_path):
    changes, files = sliding([0.09 + k * 1e-4 for k in range(8)])  # a leak of 0.135 would fail
    result = from_files(tmp_path, "circulator", changes, **files)
    assert {check.verdict for check in result.checks} == {"inconclusive"}
    assert "was the load moved" in result.reasons[0]


@pytest.mark.parametrize("filler", ["0 0", "-200 0", "-999 0"])
def test_a_filler_in_decibels_was_not_measured(filler):
    found = parsed(f"# GHz S DB R 50\n1 -20 5 -3 9 {filler} {filler}\n2 -20 5 -3 9 {filler} {filler}\n")
    assert [found.magnitudes(*ports, [1e9], [0])[0] for ports in ((1, 2), (2, 2))] == [[None], [None]]


def test_a_reflection_that_was_only_mirrored_gets_a_warning():
    warnings = []
    touchstone.parse_touchstone(sweep([(f, f / 20, 0.1, 0.1, f / 20) for f in (1, 2)]).encode(), "a.s2p", warnings)
    assert "S22 is the same as S11" in str(warnings[0])


def test_decibels_that_are_called_magnitudes_are_refused(tmp_path):
    with pytest.raises(JobError, match="shows a gain"):
        pad_from(tmp_path, sweep([(f, -26, -20, -20, -26) for f in (1, 1.1)]))


@pytest.mark.parametrize(
    ("text", "name", "reflection"),
    [
        ("# GHz Z RI R 50\n1 1.5 0\n", "a.s1p", 0.2),  # version 1 gives Z and Y relative to R
        ("# GHz Y RI R 50\n1 1.5 0\n", "a.s1p", -0.2),
        (
            "[Version] 2.0\n# GHz Z RI R 50\n[Number of Ports] 1\n[Number of Frequencies] 1\n[Network Data]\n1 75 0\n",
            "a.ts",
            0.2,
        ),
    ],
)
def test_impedances_and_admittances_become_reflections(text, name, reflection):
    assert parsed(text, name).s[0, 0, 0] == approx(reflection)


@pytest.mark.parametrize(("half", "numbers"), [("Lower", "11 21 22 31 32 33"), ("Upper", "11 21 31 22 32 33")])
def test_half_a_matrix_is_mirrored(half, numbers):
    head = f"[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 3\n[Number of Frequencies] 1\n[Matrix Format] {half}\n"
    found = parsed(f"{head}[Network Data]\n1 {numbers.replace(' ', ' 0 ')} 0\n[End]\n", "a.ts")
    assert found.s[0].real.tolist() == [[11, 21, 31], [21, 22, 32], [31, 32, 33]]


@pytest.mark.parametrize("order", ["12_21", "21_12"])
def test_half_a_two_port_is_mirrored(order):
    head = f"[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] {order}\n"
    found = parsed(f"{head}[Number of Frequencies] 1\n[Matrix Format] Lower\n[Network Data]\n1 1 0 2 0 3 0\n", "a.ts")
    assert found.s[0].real.tolist() == [[1, 2], [2, 3]]
