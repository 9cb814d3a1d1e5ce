import pytest

from poverka.metrology.text import BadValueError
from poverka.runs import examples
from poverka.sequences.loading import JobError, load_job, resolve
from support import ATTENUATOR, DROP, WATTMETER, job, problems, write_job


@pytest.mark.parametrize(
    ("base", "changes", "key", "cause"),
    [
        (ATTENUATOR, {"device.tolerance": DROP}, "device.tolerance", "required"),
        (ATTENUATOR, {"bench": DROP}, "bench", "required"),
        (ATTENUATOR, {"device": 5}, "device", "table of keys"),
        (ATTENUATOR, {"device.initial": "0.5 mW"}, "device.initial", "wrong unit"),
        (ATTENUATOR, {"device.initial": 0.5}, "device.initial", "no unit"),
        (ATTENUATOR, {"device.tolerence": "1 dB"}, "device.tolerence", "“tolerance”"),
        (ATTENUATOR, {"device.steps": ["5 dB", "x"]}, "device.steps[2]", "not a number"),
        (
            ATTENUATOR,
            {"device.steps": ["5 dB", "69 dB"], "bench.indicator.sensitivity": DROP},
            "bench.reference.model",
            "70 dB",
        ),
        (ATTENUATOR, {"device.vswr_limit": 0.9}, "device.vswr_limit", "below 1"),
        (ATTENUATOR, {"device.band": ["9 GHz"]}, "device.band[2]", "pair"),
        (ATTENUATOR, {"bench.generator.model": "G4—108"}, "bench.generator.model", "12.6 GHz to 16.61 GHz"),
        (ATTENUATOR, {"bench.generator.model": "Р2-61"}, "bench.generator.model", "another kind"),
        (ATTENUATOR, {"bench.pads.vswr": {"9 GHz": 1.05, "12 GHz": 1.1}}, "bench.pads.vswr", "8.6 GHz is needed"),
        (ATTENUATOR, {"bench.indicator.sensitivity": "-40 dBm"}, "bench.indicator.sensitivity", "reaches"),
        (ATTENUATOR, {"bench.indicator.max_power": DROP}, "bench.indicator.max_power", "required"),
        (ATTENUATOR, {"bench.reference.step": "1 dB"}, "bench.indicator.error", "remainder"),
        (ATTENUATOR, {"bench.reference.valid_until": "soon"}, "bench.reference.valid_until", "not a date"),
        (ATTENUATOR, {"verification": "primary"}, "document", "governing"),
        (ATTENUATOR, {"operations": ["loss"]}, "operations", "vswr, attenuation"),
        (ATTENUATOR, {"method": ["x"]}, "method", "substitution"),
        (WATTMETER, {"device.ranges": ["30 mW"]}, "device.max_power", "above the 10 mW"),
        (WATTMETER, {"device.ranges": ["3 mW", "10 µW"]}, "bench.comparator.min_power", "500 nW"),
        (WATTMETER, {"bench.generator.max_level": "1 mW"}, "bench.generator.max_level", "2.7 mW is needed"),
        (WATTMETER, {"bench.swr_meter.level": "20 mW"}, "bench.swr_meter.level", "safe for the device"),
        (WATTMETER, {"device.factor": 97}, "device.factor", "ratio"),
        (WATTMETER, {"device.class": 5}, "device.class", "4, 6, 10, 15, 25"),
        (WATTMETER, {"device.resource": "GPIB0::5::INSTR"}, "device.resource", "no remote driver"),
        (WATTMETER, {"bench.generator.resource": "5025"}, "bench.generator.resource", "not a VISA"),
        (
            WATTMETER,
            {"bench.reference.resource": "TCPIP::127.0.0.1::15032::SOCKET"},
            "bench.reference.resource",
            "same",
        ),
    ],
)
def test_a_problem_is_named_by_key_and_cause(base, changes, key, cause):
    (problem,) = problems(base, changes)
    assert problem.startswith(f"{key}: ")
    assert cause in problem


def test_all_problems_come_at_once():
    changes = {
        "device.serial": DROP,
        "device.tolerance": "6 dB",
        "bench.generator.band": ["1 GHz", "9 GHz"],
        "device.ranges": ["30 mW"],
    }
    keys = {problem.split(":")[0] for problem in problems(WATTMETER, changes)}
    assert keys == {"device.serial", "device.tolerance", "bench.generator.band", "device.max_power"}


def every_key(table, path=()):
    for key, value in table.items():
        yield ".".join((*path, key))
        if isinstance(value, dict) and not any(" " in name for name in value):
            yield from every_key(value, (*path, key))


@pytest.mark.slow
@pytest.mark.parametrize("name", examples.names())
def test_no_value_in_any_key_gives_a_traceback(name):
    refused = 0
    for key in every_key(job(name)):
        for value in (DROP, 0, "0 dB", [], {}, [[1]], float("nan")):
            try:
                resolve(job(name, {key: value}))
            except JobError:
                refused += 1
    assert refused > 100


def test_the_job_overrides_the_catalogue():
    changes = {"bench.generator.model": "Г4-108", "bench.generator.band": ["8 GHz", "12 GHz"]}
    assert resolve(job(ATTENUATOR, changes)).job.bench.generator.band_hz() == (8e9, 12e9)


def test_a_problem_in_a_bench_file_names_that_file(tmp_path):
    raw = job(ATTENUATOR, {"bench.load.vswr": DROP, "device.kind": DROP})
    write_job(tmp_path / "b.toml", raw["bench"])
    with pytest.raises(JobError) as refusal:
        load_job(write_job(tmp_path / "j.toml", raw | {"bench": "b.toml"}))
    assert str(refusal.value).splitlines() == [
        f"{tmp_path / 'j.toml'}: device.kind: this key is required",
        f"{tmp_path / 'b.toml'}: bench.load.vswr: this key is required",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_files_as_windows_saves_them(encoding, tmp_path):
    path = write_job(tmp_path / "j.toml", job(ATTENUATOR))
    plain = load_job(path)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_job(path).job == plain.job
    assert sum("1251" in str(warning) for warning in load_job(path).warnings) == (encoding == "cp1251")


def test_a_syntax_error_shows_its_line_and_the_cure(tmp_path):
    (tmp_path / "j.toml").write_text("[device]\ninitial = 0,5 dB\n")
    with pytest.raises(BadValueError, match=r"line 2.*initial = 0,5 dB.*quotes"):
        load_job(tmp_path / "j.toml")


def test_the_sim_table_matters_only_on_a_simulated_bench(tmp_path):
    path = write_job(tmp_path / "j.toml", job(ATTENUATOR, {"sim.ideal": "very"}))
    assert "sim" not in load_job(path).source
    with pytest.raises(JobError, match=r"sim\.ideal"):
        load_job(path, simulated=True)


def test_a_recorder_output_is_refused_where_attenuation_is_read():
    recorder = {"resource": "TCPIP0::127.0.0.1::15054::SOCKET", "full_scale": "1 V", "law": "square"}
    assert "bench.analyzer.recorder: this key does not apply to this instrument" in problems(
        "circulator-switch", {"bench.analyzer.recorder": recorder}
    )
