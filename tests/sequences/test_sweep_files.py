"""Whole runs from measured files that are untidy, doubtful, or not what they say."""

import re
import shutil

import numpy as np
import pytest
from pytest import approx

from poverka.metrology.text import Doubt, PoverkaError
from poverka.runs import examples
from poverka.runs.runner import run_job
from poverka.sequences.loading import JobError, load_job
from support import DROP, ROOT, checks, job, notes, write_job


class Nobody:
    def tell(self, news):
        pass

    def ask(self, request):
        pytest.fail(f"asked {request.kind}")


@pytest.fixture
def case(tmp_path):
    """Loads a copy of a case, with changes to its job and with more files."""

    def load(name, changes=None, files=None):
        shutil.copytree(ROOT / "tests/cases/files" / name, tmp_path, dirs_exist_ok=True)
        for file, text in (files or {}).items():
            (tmp_path / file).write_text(text)
        return load_job(write_job(tmp_path / "changed.toml", job(tmp_path / "job.toml", changes)))

    return load


def run(loaded):
    return run_job(loaded, Nobody())


def values(result, quantity):
    return [check.value for check in checks(result, quantity)]


def text_of(name, file="pad.s2p"):
    return (ROOT / "tests/cases/files" / name / file).read_text()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("correction-off", "pad.s2p: line 2: a comment says that correction was off"),
        ("port-impedance-comment", "it is 75 Ω, and the device 50 Ω"),
        ("column-comment-s12-first", "columns as S11, S12, S21, S22, and Touchstone's order is S11, S21, S12, S22"),
        ("ri-labelled-ma", "magnitudes are negative"),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(name, cause, case):
    with pytest.raises(JobError, match=cause):
        case(name)


def test_the_impedance_of_a_comment_is_renormalised_from(case):
    loaded = case("port-impedance-comment", {"bench.analyzer.renormalise": True})
    result = run(loaded)
    assert (result.verdict, values(result, "vswr")[0]) == ("fail", approx(1.579, abs=5e-4))
    assert result.details.attenuations[0].measured_db == approx(10.490, abs=5e-4)
    reading = "Touchstone, S DB; ports: 2; points: 41, from 1 GHz to 3 GHz; 75 Ω, renormalised to 50 Ω"
    assert str(loaded.files[0].reading) == reading


def test_the_mislabelled_file_fails_once_its_label_is_right(case):
    result = run(case("ri-labelled-ma", files={"pad.s2p": text_of("ri-labelled-ma").replace(" MA ", " RI ")}))
    assert (result.verdict, values(result, "vswr")[0]) == ("fail", approx(1.857, abs=5e-4))


def test_return_losses_do_not_pass_for_isolations(case):
    loaded = case("s21-is-copy-of-s11")
    result = run(loaded)
    assert (result.verdict, result.checks) == ("inconclusive", [])
    assert "c0.s2p: S21 is the same as S11, and that counts as not measured" in map(str, loaded.warnings)


def test_a_copied_reverse_sweep_matters_only_to_a_run_that_needs_it(case):
    loaded = case("reverse-is-copy")
    result = run(loaded)
    assert (result.verdict, [check.ports for check in checks(result, "vswr")]) == ("inconclusive", [[1], [1]])
    assert "S22 is the same as S11" in str(loaded.warnings[0])
    assert run(case("reverse-is-copy", {"operations": ["attenuation"]})).verdict == "pass"


@pytest.mark.parametrize("name", ["minus-inf-db", "duplicate-frequency", "keysight-csv"])
def test_an_ordinary_file_gives_the_clean_result(name, case):
    result = run(case(name))
    assert (result.verdict, values(result, "attenuation_error")) == ("pass", approx([-0.02, -0.06]))


def test_an_export_takes_the_analyzers_impedance_and_says_so(case):
    assert "impedance is taken as 50 Ω" in str(case("keysight-csv").warnings[0])
    with pytest.raises(JobError, match="it is 75 Ω, and the device 50 Ω"):
        case("keysight-csv", {"bench.analyzer.impedance": "75 Ω"})


@pytest.mark.parametrize(
    ("unit", "said"),
    [("GHz", "covers 1000000000 GHz to 3000000000 GHz"), ("kHz", "covers 1000 GHz to 3000 GHz")],
)
def test_no_data_comes_with_the_files_range_and_the_likely_unit(unit, said, case):
    result = run(case("wrong-unit", files={"pad.s2p": text_of("wrong-unit").replace("GHz", unit)}))
    assert result.verdict == "inconclusive"
    assert f"{said}, and its unit of frequency looks wrong: is 1 GHz to 3 GHz meant?" in " ".join(result.reasons)


def test_a_file_that_ends_short_of_the_band_is_not_blamed_on_its_unit(case):
    reasons = run(case("duplicate-frequency", {"device.band": ["1 GHz", "4 GHz"]})).reasons
    assert reasons[-1].endswith("pad.s2p covers 1 GHz to 3 GHz")


def test_a_circulator_with_no_data_gives_the_files_range(case):
    files = {f"c{k}.s2p": f"# MHz S MA R 50\n2 0.05 0 0.0{k + 1} 0 0.9 0 0.05 0\n" for k in range(3)}
    reasons = run(case("s21-is-copy-of-s11", files=files)).reasons
    assert "no data at 2 frequencies, from 2 GHz to 2.4 GHz; c0.s2p covers 2 MHz to 2 MHz, and its unit" in reasons[0]


def test_a_failure_between_the_checked_points_gets_a_note(case):
    result = run(case("midband-resonance"))
    assert result.verdict == "pass"
    assert "(2 GHz, 10 dB): -3.0" in notes(result).replace("−", "-")
    assert "(2 GHz, input, 10 dB): 2.32" in notes(result)
    assert "Between the checked" not in notes(run(case("duplicate-frequency")))


def test_a_failure_that_was_checked_needs_no_note(case):
    result = run(case("midband-resonance", {"frequencies": ["2 GHz"]}))
    assert (result.verdict, "Between the checked" in notes(result)) == ("fail", False)


def two_port(losses_db, reflection):
    lines = (f"{1 + k / 20} {reflection} 0 {-loss} 0 {-loss} 0 -31 0\n" for k, loss in enumerate(losses_db))
    return "# GHz S DB R 50\n" + "".join(lines)


def test_a_step_is_counted_from_the_initial_setting_between_the_points_too(case):
    initial, step = np.full(41, 1.0), np.full(41, 11.0)
    initial[10], step[10] = 3, 13  # the same dip in both is no error of the step
    step[30] = 12.5
    changes = {
        "device.kind": "step",
        "device.nominal": DROP,
        "device.steps": ["10 dB"],
        "bench.analyzer.file": DROP,
        "bench.analyzer.files": {"0 dB": "0.s2p", "10 dB": "10.s2p"},
    }
    result = run(case("midband-resonance", changes, {"0.s2p": two_port(initial, -30), "10.s2p": two_port(step, -32)}))
    assert (result.verdict, notes(result).count("Between the checked")) == ("pass", 1)
    assert "(2.5 GHz, 10 dB): -1.5" in notes(result).replace("−", "-")


COMBINER = {
    "sequence": "combiner",
    "method": DROP,
    "device": {
        "model": "Combiner",
        "serial": "1",
        "impedance": "50 Ω",
        "output_port": 1,
        "inputs": [{"port": 2, "channel": 6, "power": "1 kW"}, {"port": 3, "channel": 9, "power": "1 kW"}],
    },
    "bench.analyzer.file": "c.s3p",
}


def combiner_file(odd):
    """From 170 to 210 MHz in steps of 250 kHz. `odd` changes single values, by megahertz and parameter."""
    lines = ["# MHz S MA R 50"]
    for mhz in np.arange(170, 210.1, 0.25):
        s = np.array([[0.03, 0.97, 0.97], [0.97, 0.03, 0.01], [0.97, 0.01, 0.03]])
        other = 2 if mhz < 190 else 1  # the input whose channel is not here
        s[0, other] = s[other, 0] = 0.01
        for (to, source), size in odd.get(mhz, {}).items():
            s[to - 1, source - 1] = size
        lines.append(f"{mhz} " + "\n".join(" ".join(f"{size} 0" for size in row) for row in s))
    return "\n".join(lines)


def test_a_combiners_file_is_looked_at_between_the_points_too(case):
    odd = {177.5: {(1, 2): 0.8, (2, 2): 0.2}, 200.5: {(2, 3): 0.1}, 185: {(2, 2): 0.2}}  # the last is in no channel
    result = run(case("midband-resonance", COMBINER, {"c.s3p": combiner_file(odd)}))
    found = re.findall(r"shows a failure. (\w+) .*?([\d.]+) MHz\): ([\d.]+)", notes(result))
    assert result.verdict == "pass"
    assert [(name, float(mhz), float(value)) for name, mhz, value in found] == [
        ("Loss", 177.5, approx(1.94, abs=0.01)),
        ("Ripple", 177.5, approx(1.67, abs=0.01)),
        ("VSWR", 177.5, 1.5),
        ("Isolation", 200.5, 20),
    ]


def one_port(size, low=1, high=3, unit="GHz"):
    return f"# {unit} S MA R 50\n" + "".join(f"{f} {size} 40\n" for f in np.linspace(low, high, 81))


def test_a_combiners_reflection_may_come_from_a_one_port_file(case):
    changes = COMBINER | {
        "bench.analyzer.file": DROP,
        "bench.analyzer.files": {"1-2-3": "c.s3p", "2": "in.s1p"},
        "bench.load": {"model": "Load", "vswr": 1.02},
    }
    files = {"c.s3p": combiner_file({}), "in.s1p": one_port(0.2, 170, 190, "MHz")}
    result = run(case("midband-resonance", changes, files))
    assert (result.verdict, values(result, "vswr")[:2]) == ("fail", approx([1.5, 1.5]))


def test_an_attenuators_vswr_may_come_from_one_port_files(case):
    files = {"in.s1p": one_port(0.1), "out.s1p": one_port(0.05)}
    changes = {
        "operations": ["vswr"],
        "bench.analyzer.file": DROP,
        "bench.analyzer.files": {"1": "in.s1p", "10 dB: 2": "out.s1p"},
    }
    result = run(case("midband-resonance", changes, files))
    assert (result.verdict, values(result, "vswr")) == ("pass", approx([11 / 9, 21 / 19] * 2))
    assert "The job gives no load" in notes(result)
    poor = run(case("midband-resonance", changes | {"bench.load": {"model": "Load", "vswr": 3}}, files))
    assert (poor.verdict, poor.reasons[0][:20]) == ("inconclusive", "The load's VSWR is 3")
    with pytest.raises(JobError, match="a reflection alone goes in `files` under its port"):
        case("midband-resonance", {"bench.analyzer.file": "in.s1p"}, files)


def test_a_labs_own_sequence_takes_a_one_port_file(case):
    result = run(case("one-port-file"))
    assert (result.verdict, result.checks[0].value) == ("pass", approx(1.0653, abs=5e-5))


@pytest.mark.parametrize(
    ("call", "cause"),
    [("attenuation([1e9])", "it has 1 ports, and 2 are needed"), ("vswr([1e6])", "is 1 MHz to 2 MHz meant")],
)
def test_a_labs_own_sequence_is_told_what_its_file_lacks(call, cause, case):
    with pytest.raises(PoverkaError, match=cause):
        run(case("one-port-file", files={"one.py": f"def one(run):\n    run.{call}\n"}))


def doubts(loaded):
    return [str(warning) for warning in loaded.warnings if isinstance(warning, Doubt)]


def test_one_sweep_for_two_measurements_is_a_doubt(case):
    text = text_of("minus-inf-db")
    changes = {"bench.analyzer.file": DROP, "bench.analyzer.files": {"1-2": "pad.s2p", "2-1": "back.s2p"}}
    loaded = case("minus-inf-db", changes, {"back.s2p": "! Turned round\n" + text.replace("-inf", "-300")})
    assert doubts(loaded) == ["pad.s2p and back.s2p hold the same sweep, and are given for different measurements"]


@pytest.mark.parametrize(("point", "doubted"), [(10, True), (40, False)])
def test_a_gain_is_a_doubt_inside_the_devices_band(point, doubted, case):
    losses = np.full(41, 10.0)
    losses[point] = -3
    loaded = case("midband-resonance", {"device.band": ["1 GHz", "2 GHz"]}, {"pad.s2p": two_port(losses, -60)})
    assert ["at 1.5 GHz the device gives out 3 dB more" in doubt for doubt in doubts(loaded)] == [True] * doubted


def test_a_simulated_device_may_be_symmetrical(tmp_path):
    (tmp_path / "a.s2p").write_text("# GHz S MA R 50\n1 0.1 0 0.5 0 0.5 0 0.1 0\n2 0.2 0 0.5 0 0.5 0 0.2 0\n")
    shutil.copytree(examples.FOLDER / "scripts/filter-mask", tmp_path, dirs_exist_ok=True)
    raw = job(tmp_path / "filter-mask.toml", {"sim.device.touchstone": "a.s2p"})
    loaded = load_job(write_job(tmp_path / "job.toml", raw), simulated=True)
    assert loaded.job.measured("a.s2p").s[:, 1, 1] == approx([0.1, 0.2])


@pytest.mark.parametrize(("odd", "verdict"), [({(3, 1): 0.9}, "pass"), ({(3, 2): 0.9}, "inconclusive")])
def test_a_combiners_gain_is_a_doubt_only_from_an_input(odd, verdict, case):
    result = run(case("midband-resonance", COMBINER, {"c.s3p": combiner_file({177.5: odd})}))
    assert result.verdict == verdict
    assert "at 177.5 MHz the device gives out 2.4" in notes(result) + " ".join(result.reasons)
