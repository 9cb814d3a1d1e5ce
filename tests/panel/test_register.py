"""The register's forms, as a browser posts them: what they write, and what they refuse."""

import html
import re
import shutil
import tomllib
from datetime import timedelta

import pytest
from panel.rig import UNASKED, checked, only_run, panel

from poverka.runs import examples
from poverka.runs.runner import run_job
from poverka.sequences.audit import audit
from poverka.sequences.loading import load_job, resolve
from support import DROP, TODAY, Dry, job, write_job

METER = """# Our best meter. Do not lend it.
category = "wattmeter"
model = "Thermistor head"
serial = "17"   # on the flange
kind = "absorbing"
graded_in = "incident"
error = "2 %"
vswr = 1,1
max_power = "10 mW"

[factor]  # from page 12
"1 GHz" = 0.99
"20 GHz" = 0.9

[[certificates]]
number = "Old"   # in the blue folder
valid_until = 01.02.2020
"""


@pytest.fixture
def lab(tmp_path):
    (tmp_path / "instruments").mkdir()
    (tmp_path / "instruments/head.toml").write_text(METER, "utf-8")
    with panel(tmp_path) as (_, client):
        yield client


def rows(typed):
    return {name: value if isinstance(value, list) else [["", value]] for name, value in typed.items()}


def version(client, **query):
    return re.search(r'data-version="(\w*)"', client.get("/register/edit", **query).text)[1]


def send(client, action, typed=None, seen=None, **query):
    body = {"fields": rows(typed or {}), "version": seen or version(client, **query)}
    return client.post(f"/register/{action}", body, **query)


HEAD = {"shelf": "instruments", "name": "head.toml"}
SAVED = {"go": "/register"}


def test_a_save_keeps_the_comments_and_the_previous_version(lab, tmp_path):
    typed = {"factor": [["1 GHz", "0.99"], ["20 GHz", "0,91"]], "certificates.1.valid_until": "01.02.2030"}
    assert send(lab, "save", typed | {"serial": "18"}, **HEAD).data == SAVED
    text = (tmp_path / "instruments/head.toml").read_text("utf-8")
    assert all(words in text for words in ("Do not lend it", "# on the flange", "# from page 12", "blue folder"))
    raw = tomllib.loads(text)
    assert (raw["serial"], raw["factor"]["20 GHz"], str(raw["certificates"][1]["valid_until"])) == (
        "18",
        "0,91",
        "2030-02-01",
    )
    assert [path.read_text("utf-8") for path in (tmp_path / "previous/instruments").iterdir()] == [METER]


def test_a_file_that_was_changed_meanwhile_is_not_overwritten_and_nothing_typed_is_lost(lab, tmp_path):
    seen, path = version(lab, **HEAD), tmp_path / "instruments/head.toml"
    path.write_text(METER.replace('"2 %"', '"3 %"'), "utf-8")
    reply = send(lab, "save", {"serial": "19"}, seen, **HEAD)
    assert (reply.status, "changed meanwhile" in reply.data["error"], '"17"' in path.read_text("utf-8")) == (
        409,
        True,
        True,
    )
    page = lab.get("/register/edit", **HEAD).text
    assert ('value="19"' in page, 'value="3 %"' in page) == (True, True)


@pytest.mark.parametrize(
    ("typed", "field", "words"),
    [
        ({"error": "2 dB"}, "error", "dB"),
        ({"factor": "97"}, "factor", "cannot be a factor"),
        ({"band": [["", "1 GHz"]]}, "band", "both ends"),
        ({"certificates.1.number": "New"}, "certificates.1.valid_until", "fill this in"),
        ({"certificates.0.issued": "01.02.2021"}, "certificates.0.valid_until", "before the day"),
        ({"certificates.0.issued": "01.02.2099"}, "certificates.0.issued", "has not come"),
        ({"certificates.0.number": [], "certificates.0.valid_until": []}, "certificates.0.valid_until", "fill this in"),
        ({"factor": [["file", "/etc/passwd"]]}, "factor", "each row starts"),
    ],
)
def test_an_error_stands_at_its_field_and_nothing_is_written(lab, tmp_path, typed, field, words):
    errors = send(lab, "save", typed, **HEAD).data["errors"]
    assert (list(errors), words in errors[field][0]) == ([field], True)
    assert (tmp_path / "instruments/head.toml").read_text("utf-8") == METER


def test_each_real_instrument_is_entered_once(lab):
    typed = {"model": "thermistor HEAD", "serial": " 17 "}
    assert "already" in send(lab, "save", typed, shelf="instruments", kind="counter").data["errors"]["serial"][0]


@pytest.mark.parametrize("name", ["table", "visa", "pymeasure", "category", "recorder.visa"])
def test_code_and_paths_are_no_fields(lab, name):
    assert send(lab, "save", {name: "x"}, **HEAD).status == 422


@pytest.mark.parametrize("name", ["../lab.toml", "/etc/passwd", "..\\lab.toml", "none.toml"])
def test_only_what_is_listed_can_be_opened(lab, name):
    assert lab.get("/register/edit", shelf="instruments", name=name).status == 404


def test_a_new_files_name_is_safe_whatever_the_model_is_called(lab, tmp_path):
    for model in ("../../x", "CON", "con"):
        assert send(lab, "save", {"model": model}, shelf="instruments", kind="counter").data == SAVED
    assert sorted(path.stem for path in (tmp_path / "instruments").iterdir()) == ["CON-1", "con-1-2", "head", "x"]


def test_an_address_is_edited_only_outside_the_network_mode(lab, tmp_path):
    address, token = {"resource": "TCPIP0::127.0.0.1::15001::SOCKET"}, "0123456789abcdef"
    assert send(lab, "save", address, **HEAD).data == SAVED
    with panel(tmp_path, token=token) as (_, tablet):
        tablet.headers["Cookie"] = tablet.post("/sign-in", {"token": token}).headers["set-cookie"].split(";")[0]
        assert "15001" not in tablet.get("/register/edit", **HEAD).text
        assert send(tablet, "save", {"resource": "TCPIP0::127.0.0.1::15002::SOCKET"}, **HEAD).status == 422
        assert send(tablet, "save", {"serial": "20"}, **HEAD).data == SAVED
    assert "15001" in (tmp_path / "instruments/head.toml").read_text("utf-8")


def test_nothing_in_use_can_be_deleted(lab, tmp_path):
    typed = {"title": "Room 5", "reference": "head.toml"}
    assert send(lab, "save", typed, shelf="benches", kind="wattmeter/direct").data == SAVED
    assert "Room 5" in send(lab, "delete", **HEAD).data["error"]
    (tmp_path / "job.toml").write_text('sequence = "wattmeter"\nbench = "benches/Room-5.toml"\n[device', "utf-8")
    assert "job.toml" in send(lab, "delete", shelf="benches", name="Room-5.toml").data["error"]
    (tmp_path / "job.toml").unlink()
    assert send(lab, "delete", shelf="benches", name="Room-5.toml").data == send(lab, "delete", **HEAD).data == SAVED
    assert (list((tmp_path / "instruments").iterdir()), len(list((tmp_path / "previous").glob("*/*")))) == ([], 2)


def test_one_instrument_cannot_fill_two_roles(lab):
    typed = {"reference": "head.toml", "comparator": "head.toml"}
    errors = send(lab, "save", typed, shelf="benches", kind="wattmeter/comparator").data["errors"]
    assert "two places" in str(errors)


def test_the_home_page_shows_what_falls_due_and_a_broken_file_harms_no_page(lab, tmp_path):
    assert "ran out on 2020-02-01" in lab.get("/").text
    for days, shown in ((59, True), (61, False)):
        send(lab, "save", {"certificates.0.valid_until": str(TODAY + timedelta(days=days))}, **HEAD)
        assert ("Thermistor head" in lab.get("/").text) == shown
    for shelf in ("instruments", "types", "benches"):
        (tmp_path / shelf).mkdir(exist_ok=True)
        (tmp_path / shelf / "broken.toml").write_text('sequence = "wattmeter\n', "utf-8")
        (tmp_path / shelf / "odd.toml").write_text(
            "sequence = [1]\ndevice = 5\ncategory = [2]\ncertificates = 3", "utf-8"
        )
        assert [lab.get("/register/edit", shelf=shelf, name=name).status for name in ("broken.toml", "odd.toml")] == [
            422
        ] * 2
    assert (lab.get("/").status, lab.get("/register").text.count("line 1")) == (200, 3)


def real(name, changes=None):
    """An example, as a lab would have made it its own."""
    return job(name, {"example": DROP} | (changes or {}))


@pytest.mark.parametrize("name", [name for name in examples.names() if name != "repeatability"])
def test_a_job_that_is_taken_in_is_the_same_job_and_each_of_its_forms_accepts_it(name, tmp_path):
    raw = real(name, {"device.indicator": DROP} if name == "wattmeter-sensors" else {})
    write_job(tmp_path / "job.toml", raw)
    before = (tmp_path / "job.toml").read_bytes()
    with panel(tmp_path) as (_, client):
        assert [client.post("/register/adopt", job="job.toml").data for _ in range(2)] == [SAVED] * 2
        for shelf in ("instruments", "types", "benches"):
            for path in (tmp_path / shelf).iterdir():
                reply = send(client, "check", shelf=shelf, name=path.name).data
                assert (reply["errors"], reply["html"]["notes"].strip()) == ({}, ""), path.name
    ((device_type,), (bench,)) = (tmp_path / "types").iterdir(), (tmp_path / "benches").iterdir()
    device = {"serial": "9"} | {key: raw["device"][key] for key in ("sensors",) if key in raw["device"]}
    write_job(
        tmp_path / "new.toml",
        {"type": f"types/{device_type.name}", "bench": f"benches/{bench.name}", "device": device},
    )
    old, new = resolve(raw).job, load_job(tmp_path / "new.toml").job
    assert (vars(new.bench), new.device.model, new.device.serial) == (vars(old.bench), old.device.model, "9")
    assert (new.method_name(), new.frequencies_hz()) == (old.method_name(), old.frequencies_hz())
    assert (tmp_path / "job.toml").read_bytes() == before


def test_an_example_is_not_taken_in_and_a_table_file_is_still_found(lab, tmp_path):
    assert "made up" in lab.post("/register/adopt", job="example:wattmeter-direct").data["error"]
    (tmp_path / "k.csv").write_text("f, GHz;K\n1;0,5\n20;0,6\n", "utf-8")
    write_job(tmp_path / "job.toml", real("wattmeter-direct", {"bench.reference.factor": {"file": "k.csv"}}))
    assert lab.post("/register/adopt", job="job.toml").data == SAVED
    ((device_type,), (bench,)) = (tmp_path / "types").iterdir(), (tmp_path / "benches").iterdir()
    loaded = load_job(device_type, bench=bench, edit=lambda raw: raw["device"].update(serial="1"))
    assert loaded.job.bench.reference.factor.at(20e9) == 0.6


def test_a_pass_in_the_archive_renews_a_reference_with_its_factors(lab, tmp_path):
    changes = UNASKED | {"device.model": "Thermistor head", "device.serial": "17", "device.interval": "12 months"}
    changes |= {
        "lab.certificate_number": "C-77",
        "sim.ideal": True,
        "sim.device.vswr": 1,
        "sim.device.efficiency": 0.96,
    }
    raw = real("wattmeter-several", changes | {"device.factor": 0.96})
    Dry(raw).run(tmp_path / "runs/dry")
    assert send(lab, "renew", **HEAD).status == 422  # a dry run renews nothing

    run_job(resolve(job(raw, {"sim": DROP})), Dry(raw).operator, tmp_path / "runs/real")
    assert "It passed a verification here" in lab.get("/register/edit", **HEAD).text
    send(lab, "renew", **HEAD)
    assert (tmp_path / "instruments/head.toml").read_text("utf-8") == METER  # until it is saved
    page = html.unescape(lab.get("/register/edit", **HEAD).text)
    factor = page.split('data-field="factor"')[1].split("data-add")[0]
    cells = re.findall(r'<input class="(?:where|cell)" value="(.*?)"', factor)
    assert (cells[:4], len(cells), 'value="C-77"' in page) == (["30 MHz", "0.96", "500 MHz", "0.96"], 14, True)

    journal = tmp_path / "runs/real/journal.jsonl"
    journal.write_text(journal.read_text("utf-8").replace('"17"', '"18"', 1), "utf-8")
    assert send(lab, "renew", **HEAD).status == 422


@pytest.mark.parametrize(
    ("content", "options", "found"),
    [
        ("f, МГц\tКСВН\n500\t1,05\n8600\t1,2\n", {}, [["500 MHz", "1,05"], ["8.6 GHz", "1,2"]]),
        ("f, GHz;A;B\n1;1,1;1,3\n2;1,2;1,4\n", {"column": "B"}, [["1 GHz", "1,3"], ["2 GHz", "1,4"]]),
    ],
)
def test_pasted_cells_come_back_as_rows(lab, content, options, found):
    assert (
        lab.send("POST", "/upload/table", content.encode(), name="cells", key="vswr", **options).data["rows"] == found
    )


def test_a_table_that_cannot_be_read_says_why(lab):
    reply = lab.send("POST", "/upload/table", b"f, GHz;K\n1;1,1\n2;1,2x\n", name="k.csv", key="vswr").data
    assert ("rows" in reply, "1,2x" in reply["problem"]) == (False, True)


def test_a_measured_file_is_uploaded_and_serves_for_one_run_only(lab, tmp_path):
    write_job(tmp_path / "job.toml", real("circulator", UNASKED | {"device.band": ["2 GHz", "2.1 GHz"]}))
    lines = ["# GHz S DB R 50"]
    for step in range(21):
        for row in range(3):
            loss_db = {0: 25 + step / 7, 1: 24 - step / 10 + row, 2: 0.4 + step / 1e3}
            cells = (f"{-loss_db[(column - row) % 3] - row / 1e3} {7 * row + column}" for column in range(3))
            lines.append(" ".join([str(2 + step / 200) * (row == 0), *cells]))
    sweep = "\n".join(lines).encode()
    name = lab.send("POST", "/upload/measured", sweep, name="C:\\замеры\\вентиль.s3p").data["name"]
    assert lab.send("POST", "/upload/measured", b"print()", name="own.py").status == 422
    assert (
        lab.post("/start/form", {"fields": rows({"bench.analyzer.files": "../job.toml"})}, job="job.toml").status == 422
    )

    lab.start("job.toml", "real", rows({"bench.analyzer.files": name}))
    lab.go_on_until(lambda kind: False)
    assert sorted(checked(tmp_path, "isolation")) == pytest.approx([22.0, 23.001, 24.002])
    shutil.rmtree(tmp_path / "uploads")
    assert (audit(only_run(tmp_path)).faults, name in lab.get("/start", job="job.toml").text) == ([], False)


@pytest.mark.parametrize("kind", ["circulator", "combiner"])
def test_a_type_with_a_list_of_tables(lab, tmp_path, kind):
    typed = {"device.model": "Ours", "device.impedance": "50 Ом"}
    if kind == "combiner":
        typed |= {"device.output_port": "3", "device.inputs.0.port": "1", "device.inputs.0.channel": "3"}
        typed |= {"device.inputs.0.power": "1 kW", "device.inputs.4.port": "2", "device.inputs.4.channel": "8"}
        missing = "device.inputs.4.power", "5 kW"
    else:
        typed |= {
            "device.band": [["", "2 GHz"], ["", "3 GHz"]],
            "device.line": "coaxial",
            "device.circulation": "1; 2; 3",
        }
        missing = "device.isolation_limit", "20 dB"
    assert list(send(lab, "save", typed, shelf="types", kind=kind).data["errors"]) == [missing[0]]
    assert send(lab, "save", typed | dict([missing]), shelf="types", kind=kind).data == SAVED
    device = tomllib.loads((tmp_path / "types/Ours.toml").read_text("utf-8"))["device"]
    assert [each["port"] for each in device.get("inputs", [])] == ([1, 2] if kind == "combiner" else [])
    assert "no bench" in lab.get("/start", job="types/Ours.toml").text
