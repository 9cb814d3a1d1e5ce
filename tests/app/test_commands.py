import json
import re

import pytest
from typer.testing import CliRunner

from poverka.cli import COMMANDS, app
from poverka.metrology.text import ENGLISH, BadValueError
from poverka.operators.screen import Screen
from poverka.records.folder import load_result
from poverka.runs import examples
from support import ATTENUATOR, ENV, WATTMETER, job, on_free_ports, pdf_pages, poverka, shared, write_job


def test_demo_writes_both_protocols(tmp_path):
    assert poverka("demo", cwd=tmp_path).returncode == 0
    folders = sorted(tmp_path.glob("runs/*"))
    assert [sorted(path.name for path in folder.iterdir() if path.stem != "trace") for folder in folders] == [
        ["journal.jsonl", "protocol.pdf", "result.json"]
    ] * 2


@pytest.mark.parametrize("name", ["attenuator-substitution", "wattmeter-comparator"])
def test_the_shared_examples_run_unchanged(name, tmp_path):
    assert poverka("run", shared(f"examples/{name}.toml"), "--sim", "--out", tmp_path).returncode == 0
    result = json.loads((tmp_path / "result.json").read_text("utf-8"))
    assert (result["format"], result["simulated"], result["verdict"], result["reasons"]) == (1, True, "pass", [])


def test_init_writes_a_job_that_runs_and_never_overwrites(tmp_path):
    assert poverka("init", WATTMETER, cwd=tmp_path).returncode == 0
    assert poverka("run", f"{WATTMETER}.toml", "--sim", cwd=tmp_path).returncode == 0
    (tmp_path / f"{WATTMETER}.toml").write_text("mine")
    assert poverka("init", WATTMETER, cwd=tmp_path).returncode == 2
    assert (tmp_path / f"{WATTMETER}.toml").read_text() == "mine"


def test_a_second_example_uses_the_bench_that_the_lab_has_filled_in(tmp_path):
    (tmp_path / "bench-analyzer.toml").write_text("mine")
    done = poverka("init", "combiner", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "combiner.toml").exists()) == (0, True)
    assert (tmp_path / "bench-analyzer.toml").read_text() == "mine"
    assert "bench-analyzer.toml exists already" in done.stdout


def test_a_warning_leaves_the_case_of_a_path_alone(capsys):
    for text in ("runs/1/notice.pdf has blanks", "job.toml is not UTF-8", "генератор № 1.5"):
        Screen(ENGLISH).show(text, before="! ")
    assert [line.split()[1] for line in capsys.readouterr().out.splitlines()] == [
        "runs/1/notice.pdf",
        "job.toml",
        "Генератор",
    ]


@pytest.mark.parametrize(
    ("changes", "status", "said"),
    [
        ({"sim.device.error": "2 dB"}, 1, "Вывод: не годен"),
        ({"bench.reference.error": "0.5 dB"}, 3, "Вывод: не определён"),
    ],
)
def test_the_exit_status_gives_the_verdict_and_messages_follow_the_locale(changes, status, said, tmp_path):
    path = write_job(tmp_path / "job.toml", job(ATTENUATOR, changes))
    done = poverka("run", path, "--sim", cwd=tmp_path, env=ENV | {"LANGUAGE": "ru_RU"})
    assert done.returncode == status
    assert said in done.stdout


def test_bad_input_is_refused_at_once_and_leaves_nothing(tmp_path):
    write_job(tmp_path / "job.toml", job(ATTENUATOR, {"device.initial": "1 GHz", "bench.generator.model": "Г4-83"}))
    done = poverka("run", "job.toml", cwd=tmp_path)
    assert done.returncode == 2
    assert [line.split(": ")[:2] for line in done.stderr.splitlines()] == [
        ["job.toml", "device.initial"],
        ["job.toml", "bench.generator.model"],
    ]
    assert not (tmp_path / "runs").exists()


def test_with_no_terminal_the_run_stops_and_names_the_question(tmp_path):
    path = write_job(tmp_path / "job.toml", job(ATTENUATOR))
    done = poverka("run", path, "--out", "my run", "--lang", "en", cwd=tmp_path, input="Lab\n")
    assert done.returncode == 4
    assert 'poverka resume "my run" --lang en' in done.stderr
    with pytest.raises(BadValueError, match="no result yet"):
        load_result(tmp_path / "my run")
    assert "no terminal to answer this: Name of the laboratory" in done.stderr


def test_an_instrument_that_is_not_there_is_named(tmp_path):
    done = poverka("run", write_job(tmp_path / "job.toml", on_free_ports(job(WATTMETER))), cwd=tmp_path)
    assert done.returncode == 4
    assert "127.0.0.1" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_run_folder_is_never_overwritten_and_prints_again(tmp_path):
    command = ("run", examples.path_of(ATTENUATOR), "--sim", "--out", tmp_path)
    assert poverka(*command).returncode == 0
    journal = (tmp_path / "journal.jsonl").read_bytes()
    assert poverka(*command).returncode == 2
    assert (tmp_path / "journal.jsonl").read_bytes() == journal
    assert poverka("report", tmp_path, "--lang", "en").returncode == 0
    assert "Verification protocol" in pdf_pages(tmp_path / "protocol.pdf")[0]


@pytest.mark.parametrize("command", ["", "sim", "sim serve", *(name for name in COMMANDS if name != "sim")])
def test_help_follows_the_language(command, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "ru")
    text = " ".join(CliRunner().invoke(app, [*command.split(), "--help"]).output.split())
    assert "Показать эту справку" in text
    assert not re.search(r"\b(the|of|for|with|and|Usage|default|required|Options)\b", text)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run --simm", "Нет параметра --simm"),
        ("run", "Нужно указать JOB"),
        ("risk a.toml --devices x", "Недопустимое значение --devices"),
        ("rnu", "Нет команды rnu"),
        ("run a.toml --out", "нет значения"),
        ("run a.toml b.toml", "слишком много"),
        ("run none.toml", "нет такого файла"),
    ],
)
def test_a_wrong_command_line_is_explained_in_russian(line, words, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "ru")
    done = CliRunner().invoke(app, line.split())
    assert (done.exit_code, words in done.output) == (2, True)
