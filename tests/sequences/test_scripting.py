import math
import shutil
import subprocess
import sys

import pytest

import poverka as api
from poverka import Frequency, PoverkaError, Run
from poverka.drivers.operator import Command
from poverka.drivers.roles import PowerMeter
from poverka.records.journal import read_journal
from poverka.runs import examples
from poverka.sequences.audit import audit
from poverka.sequences.loading import JobError, load_job
from poverka.simulation.build import simulate
from support import BY_HAND, CHAIN, ENV, UNCHECKED, Own, Watched, cut_short, nth, pdf_pages, poverka, values


def test_the_smallest_sequence_has_at_most_ten_lines(simulated_bench):
    text = (examples.path_of("new-driver").parent / "output.py").read_text("utf-8")
    assert len([line for line in text.splitlines() if line.strip()]) <= 10
    exec(text, names := {})
    result = simulated_bench(changes={"sim.device.loss": "3 dB"}).run(names["output"])
    assert (result.verdict, values(result)) == ("fail", [pytest.approx(10**-0.3 / 1000, rel=1e-4)])


def test_the_linearity_example():
    path = examples.path_of("sensor-linearity")
    assert values(api.run(path, sim=True, changes={"sim.ideal": True})) == pytest.approx([0] * 5, abs=1e-4)
    assert api.run(path, sim=True).verdict == "pass"
    assert api.run(path, sim=True, changes={"parameters.attenuator_error": "0.2 dB"}).verdict == "inconclusive"


@pytest.mark.parametrize("analyzer", ["remote", "by hand", "file"])
def test_the_mask_example_gives_the_values_of_its_file(analyzer):
    path = examples.path_of("filter-mask")
    rows = {float(r[0]) * 1e6: r for r in map(str.split, (path.parent / "filter.s2p").read_text().splitlines()[2:])}
    passport = {
        "model": "Р2 of the lab",
        "valid_until": "2099-01-01",
        "error": "0.1 dB",
        "vswr_error": "5 %",
        "port_vswr": 1.1,
    }
    changes = {
        "remote": {},
        "by hand": {"bench.analyzer": passport},
        "file": {"bench.analyzer": passport | {"file": "filter.s2p"}},
    }
    result = api.run(path, sim=True, changes={"sim.ideal": True} | changes[analyzer])
    assert (result.verdict, len(result.checks)) == ("pass", 22)
    for check in result.checks:
        s11, s21 = 10 ** (float(rows[check.frequency_hz][1]) / 20), -float(rows[check.frequency_hz][3])
        assert check.value == pytest.approx((1 + s11) / (1 - s11) if check.quantity == "vswr" else s21, abs=1e-3)
    assert api.run(path, sim=True, changes=changes[analyzer] | {"parameters.most_loss": "0.2 dB"}).verdict == "fail"


@pytest.mark.slow
def test_a_package_brings_a_driver_and_a_sequence_and_its_run_needs_neither_to_be_printed(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    examples.copy("new-driver", source)
    install = ["install", "-q", "--no-index", "--no-deps", "--no-build-isolation", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    path = source / "new-driver.toml"
    path.write_text(path.read_text("utf-8").replace("output.py:output", "cable-output"), "utf-8")
    env = ENV | {"PYTHONPATH": str(site)}
    assert poverka("run", path, "--sim", "--out", tmp_path / "run", env=env).returncode == 0
    assert "EXAM:WATT?" in (tmp_path / "run/trace.jsonl").read_text()
    assert "EXAMPLE-1" in " ".join(pdf_pages(tmp_path / "run/protocol.pdf"))
    assert "poverka-example-meter" in poverka("instruments", "EXAMPLE", "--json", env=env).stdout
    assert poverka("report", tmp_path / "run").returncode == 0


def test_the_fixture_makes_a_device_of_a_touchstone_file(simulated_bench, tmp_path):
    (tmp_path / "isolator.s2p").write_text("# GHz S DB R 50\n1 -20 0 -1 0 -30 0 -40 0\n2 -20 0 -1 90 -30 0 -40 0\n")
    with simulated_bench(tmp_path / "isolator.s2p").open() as run:
        assert run.attenuation([1.5e9]) + run.attenuation([1e9], 2, 1) == pytest.approx([1, 30])
        assert run.vswr([1e9]) + run.vswr([1e9], port=2) == pytest.approx([1.1 / 0.9, 1.01 / 0.99])
        with pytest.raises(PoverkaError, match="outside the band of 1 GHz to 2 GHz"):
            run.attenuation([3e9])


def test_a_bench_opens_from_a_script_also_that_of_a_standards_job():
    with api.open_bench(examples.path_of("wattmeter-comparator"), sim=True, changes={"sim.ideal": True}) as run:
        run.connect(["generator", "reference"], frequency_hz=2e9)
        run.set_level(0)
        with run.rf_on():
            assert run.read("reference") == pytest.approx(0.99e-3, rel=1e-2)
            with pytest.raises(PoverkaError, match="safe for the reference"):
                run.set_level(25)


def sweep(run: Run, frequencies: list[Frequency] = (1e9, 2e9, 3e9, 4e9)) -> None:
    run.prompt("Warm up")
    run.connect(CHAIN, frequency_hz=1e9)
    run.set_level(0)
    powers = []
    with run.rf_on():
        for frequency in run.each(frequencies, "Hz"):
            run.tune(frequency)
            if frequency == 1e9:
                run.set_level(-3)  # holds for the later steps too
                run.zero("meter")
            powers.append(run.read("meter"))
            run.check("power", powers[-1], "W", lower=1e-4, frequency_hz=frequency)
    run.check("flatness", 10 * math.log10(max(powers) / min(powers)), "dB", upper=5)


SLOPE = {"sim.device.loss": {"1 GHz": "0 dB", "4 GHz": "3 dB"}}
EXPECTED = pytest.approx([10 ** (-db / 10) / 1000 for db in (3, 4, 5, 6)] + [3], rel=1e-3)


@pytest.mark.parametrize("done", range(4))
def test_resuming_rebuilds_variables_and_settings_and_measures_only_what_is_left(done, tmp_path):
    cut_short(Own(sweep, SLOPE | BY_HAND | UNCHECKED), tmp_path, nth(done + 1, type="observation", name="meter"))
    again = Own(sweep, SLOPE | BY_HAND | UNCHECKED)
    assert values(again.resume(tmp_path)) == EXPECTED
    assert sum(getattr(request, "quantity", "") == "power" for request in again.operator.requests) == 4 - done
    assert [len(again.operator.asked(kind)) for kind in ("instruct", "connect", "zero")] == [1, 1, 1]
    assert (again.bench.hazards, again.bench.live_sources(), audit(tmp_path).faults) == ([], [], [])


def erring(then):
    """Reads the first power twice too high, and at the next request says `then`."""
    state = []

    def meddle(request, do):
        if getattr(request, "quantity", "") == "power" and not state:
            state.append(0)
            return 2 * do()
        if len(state) == 1 and (request.kind == "finish" or then is Command.CORRECT):
            state.append(0)
            return then
        if request.replaces:
            return request.replaces / 2
        return request.count if request.kind == "choose" else do()

    return meddle


@pytest.mark.parametrize(("then", "reads", "repeats"), [(Command.CORRECT, 6, 1), (Command.REPEAT, 5, 2)])
def test_what_was_worked_out_from_a_wrong_entry_is_worked_out_again(then, reads, repeats):
    dry = Own(sweep, SLOPE | BY_HAND | UNCHECKED, erring(then))
    result = dry.run()
    assert values(result) == EXPECTED
    assert sum(getattr(request, "quantity", "") == "power" for request in dry.operator.requests) == reads
    assert len(result.repeats) == repeats


@pytest.mark.parametrize("way", ["outside", "raw", "taken"])
def test_a_reading_that_bypasses_the_journal_is_never_trusted_on_resuming(way, tmp_path):
    def own(run):
        def outside():
            return 1000 * dry.bench.components["meter"].read_w()

        def raw():
            meter = run.instrument("meter", PowerMeter)
            meter.trigger()
            return 1000 * meter.fetch()

        run.connect(CHAIN, frequency_hz=1e9)
        run.set_level(0)
        for _ in run.each("abc"):
            with run.rf_on():
                value = run.take("mW", outside) if way == "taken" else {"outside": outside, "raw": raw}[way]()
                run.check("power", value, "mW", lower=0.9)

    cut_short(dry := Own(own), tmp_path, nth(3, name="power"))
    result = (dry := Own(own)).resume(tmp_path)
    assert (values(result), len(result.repeats)) == (pytest.approx([1] * 3, rel=1e-3), 0 if way == "taken" else 2)


@pytest.mark.parametrize(
    ("do", "verdict", "said"),
    [
        (lambda run: run.check("x", 0.7, upper=1, error=0.3), "pass", ""),
        (lambda run: run.check("x", 0.8, upper=1, error=0.3), "inconclusive", "nearer to its limit"),
        (lambda run: run.check("x", 1.2, upper=1, error=0.3), "inconclusive", "nearer to its limit"),
        (lambda run: run.check("x", 1.4, upper=1, error=0.3), "fail", "against a limit"),
        (lambda run: run.check("leak", 1.5e-12, "W", upper=1e-12), "fail", "leak"),
        (lambda run: run.check("x", math.nan, upper=1), "inconclusive", "no data"),
        (lambda run: run.note("nothing"), "inconclusive", "held no value"),
        (lambda run: run.check("x", 0, upper=1) or run.doubt("{a} draught"), "inconclusive", "{a} draught"),
        (lambda run: run.check("x", run.enter("Length", "mm", (9, 11)), "mm", lower=10, upper=10), "pass", ""),
    ],
)
def test_verdicts(do, verdict, said, simulated_bench):
    result = simulated_bench().run(do)
    assert result.verdict == verdict
    assert said in " ".join(result.reasons)


@pytest.mark.parametrize(
    ("do", "said"),
    [
        (lambda run: 1 / 0, r"test_scripting.py, line \d+: ZeroDivisionError"),
        (lambda run: run.set_level(21), "is safe for the meter"),
        (lambda run: run.read("metre"), "no PowerMeter in the role “metre”"),
        (lambda run: run.connect(["generator", "filter"]), "“filter” is not one of"),
        (lambda run: run.check("x", 1), "a check needs"),
        (lambda run: run.record("x", object()), "cannot be recorded"),
        (lambda run: sys.exit(0), "SystemExit"),
        (lambda run: False, "returns nothing"),
    ],
)
def test_a_fault_in_a_sequence_names_its_cause_and_leaves_rf_off(do, said, tmp_path):
    def own(run):
        run.connect(CHAIN, frequency_hz=1e9)
        run.set_level(0)
        with run.rf_on():
            return do(run)

    dry = Own(own)
    with pytest.raises(PoverkaError, match=said):
        dry.run(tmp_path)
    assert (dry.bench.live_sources(), read_journal(tmp_path / "journal.jsonl")[-1]["type"]) == ([], "stopped")


@pytest.fixture
def mask(tmp_path):
    return shutil.copytree(examples.path_of("filter-mask").parent, tmp_path / "lab") / "filter-mask.toml"


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("filter-mask.toml", "most_loss", "most_los", "parameters.most_los: unknown key; did you mean “most_loss”"),
        ("filter-mask.toml", '"1.5 dB"', '"1.5 GHz"', "parameters.most_loss: "),
        ("filter-mask.toml", ":mask", ":masque", "sequence: “masque” is not one of: mask"),
        ("filter-mask.toml", "mask.py:", "absent.py:", "sequence: cannot read"),
        ("filter-mask.toml", "mask.py:mask", "os:abort", "sequence: write it like"),
        ("filter-mask.toml", "bench.analyzer", "bench.vna", "goes in the role “analyzer”"),
        ("filter-mask.toml", "filter.s2p", "absent.s2p", "sim.device.touchstone: cannot read"),
        ("mask.py", "low, high =", "low high =", "mask.py, line 13: SyntaxError"),
        ("mask.py", "from poverka ", "from poverca ", "mask.py, line 1: ModuleNotFoundError"),
    ],
)
def test_a_bad_job_or_file_is_refused_with_its_place(mask, name, old, new, said):
    path = mask.parent / name
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(JobError) as refusal:
        load_job(mask, simulated=True)
    assert said in str(refusal.value.message)


def test_no_code_of_a_run_folder_runs_unasked(mask, tmp_path):
    flag, folder, code = tmp_path / "ran", tmp_path / "run", mask.parent / "mask.py"
    code.write_text(code.read_text("utf-8") + f"open({str(flag)!r}, 'w').close()\n", "utf-8")
    dry = Own(sweep)
    dry.loaded = load_job(mask, simulated=True)
    dry.simulation = simulate(dry.loaded.job, 0)
    dry.operator = Watched(dry.simulation.bench)
    cut_short(dry, folder, nth(1, name="Rejection"))
    shutil.rmtree(mask.parent)
    flag.unlink()
    with pytest.raises(PoverkaError, match=r"mask\.py:mask.*--trust"):
        api.resume(folder)
    assert not flag.exists()
    assert api.resume(folder, trust=True).verdict == "pass"
    flag.unlink()
    assert (audit(folder).faults, api.resume(folder).verdict, flag.exists()) == ([], "pass", False)
    next(folder.glob("files/*.py")).write_text("")
    assert "not the file that the run read" in str(audit(folder).faults[0])
