"""What the panel refuses. Every request here goes to its own loopback port."""

import json
import shutil
import socket

import pytest
from panel.rig import UNASKED, only_run, panel

from poverka.panel.guard import Door
from poverka.runs import examples
from poverka.runs.runner import run_job
from poverka.sequences.loading import load_job
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate
from support import ATTENUATOR, Cut, Dry, job, poverka, write_job

TOKEN = "a long enough token"
MARKUP = '<img src=x>{{ 7*7 }}"'


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    root = tmp_path_factory.mktemp("outer") / "lab"
    raw = job(ATTENUATOR, UNASKED | {f"device.{key}": MARKUP for key in ("model", "serial", "owner")})
    Dry(raw).run(root / "runs" / "2026" / "one")
    write_job(root / "job.toml", raw)
    write_job(root.parent / "outer.toml", raw)
    shutil.copytree(root / "runs" / "2026" / "one", root.parent / "outer")
    with panel(root) as (site, client):
        yield root, site, client


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": None},
        {"Host": "elsewhere.invalid:{port}", "Origin": "http://elsewhere.invalid:{port}"},
        {"Host": "localhost.invalid:{port}", "Origin": "http://localhost.invalid:{port}"},
        {"Host": "127.0.0.1:1", "Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_sites_page_cannot_start_a_run(lab, headers):
    _, site, client = lab
    headers = {name: value and value.format(port=client.port) for name, value in headers.items()}
    assert client.post("/start/run", {"mode": "real"}, headers, job="job.toml").status == 403
    assert site.station.live is None


def test_pages_are_for_its_own_address_and_cannot_be_framed(lab):
    *_, client = lab
    assert client.get("/", {"Host": f"elsewhere.invalid:{client.port}"}).status == 403
    assert client.get("/live", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}).status == 403
    home = client.get("/", {"Host": f"localhost:{client.port}"})
    assert (home.status, "frame-ancestors 'none'" in home.headers["content-security-policy"]) == (200, True)
    assert client.post("/start/form", headers={"Content-Length": "900000"}, job="job.toml").status == 413


def test_on_a_network_any_address_is_its_own_but_no_strange_name():
    local, open_door = Door("127.0.0.1", 8249, None), Door("127.0.0.2", 8249, TOKEN)
    assert [door.is_ours("127.0.0.3:8249") for door in (local, open_door)] == [False, True]
    assert [door.is_ours("elsewhere.invalid:8249") for door in (local, open_door)] == [False, False]


def test_with_a_token_nothing_is_told_or_done_before_it_is_shown(tmp_path):
    with panel(tmp_path, token=TOKEN) as (_, client):
        assert client.get("/runs").headers["location"] == "/sign-in"
        assert [client.post(path).status for path in ("/live/stop", "/start/run")] == [401, 401]
        assert client.get("/static/../live").status == 404
        assert "set-cookie" not in client.post("/sign-in", {"token": "ключ"}).headers
        cookie = client.post("/sign-in", {"token": TOKEN}).headers["set-cookie"]
        assert ("HttpOnly" in cookie, TOKEN in cookie) == (True, False)
        assert client.get("/runs", {"Cookie": cookie.split(";")[0]}).status == 200


def test_the_command_refuses_a_network_with_no_token_and_a_port_that_is_taken(tmp_path):
    done = poverka("panel", "--network", "127.0.0.1", "--token", "short", cwd=tmp_path)
    assert (done.returncode, "needs a token of at least 16" in done.stderr) == (2, True)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = poverka("panel", "--port", taken.getsockname()[1], cwd=tmp_path)
    assert (done.returncode, "cannot listen on port" in done.stderr) == (2, True)


def test_nothing_outside_its_folders_is_opened(lab):
    root, _, client = lab
    assert client.get("/run", name="2026/one").status == 200
    for name in ("../../outer", str(root.parent / "outer"), "2026\\one", "", "\0", "x" * 5000):
        assert [client.get(path, name=name).status for path in ("/run", "/again")] == [404, 404]
    for name in ("../outer.toml", str(root.parent / "outer.toml"), "example:../bench-analyzer"):
        assert client.get("/start", job=name).status == 404
    (root / "runs" / "2026" / "aside.pdf").write_bytes(b"%PDF")
    for name in ("../aside.pdf", "journal.jsonl", "none.pdf"):
        assert client.get("/run/file", name="2026/one", file=name).status == 404


def test_links_that_lead_out_are_not_followed(lab):
    root, _, client = lab
    try:
        (root / "linked.toml").symlink_to(root.parent / "outer.toml")
        (root / "runs" / "linked").symlink_to(root.parent / "outer")
    except OSError:
        pytest.skip("this system makes no symbolic links")
    assert [client.get("/start", job="linked.toml").status, client.get("/run", name="linked").status] == [404, 404]
    assert "linked" not in client.get("/").text + client.get("/runs").text


@pytest.mark.parametrize(
    "fields",
    [
        {name: [["", "x"]]}
        for name in ("sequence", "bench", "device.resource", "device.visa", "device.table", "lab.logo", "sim.seed")
    ]
    + [{"device.tolerance": [[key, "job.toml"]]} for key in ("file", "run", "8 GHz; file")],
    ids=json.dumps,
)
def test_the_form_cannot_name_code_a_file_or_an_address(lab, fields):
    _, site, client = lab
    reply = client.post("/start/run", {"fields": fields}, job="job.toml")
    assert "cannot be set from the panel" in reply.text or "each row starts with" in reply.text
    assert site.station.live is None


def test_no_path_can_be_given_to_the_documents_afterwards(lab):
    *_, client = lab
    reply = client.post("/run/documents", {"kind": "pdf", "lab.protocol_template": "job.toml"}, name="2026/one")
    assert "cannot be set from the panel" in reply.data["error"]


def test_an_example_never_runs_for_real(lab):
    *_, client = lab
    assert "made up" in client.post("/start/run", {"mode": "real"}, job=f"example:{ATTENUATOR}").data["error"]


def test_users_text_stays_text(lab):
    *_, client = lab
    pages = [client.get("/"), client.get("/runs", device=MARKUP), client.get("/run", name="2026/one")]
    pages += [client.get("/start", job="job.toml", like="2026/one"), client.get("/run", name=MARKUP)]
    for page in pages:
        assert "&lt;img src=x&gt;{{ 7*7 }}&#34;" in page.text
        assert "<img src=x>" not in page.text


def test_a_run_folders_code_is_not_run_until_the_person_says_so(tmp_path):
    path = examples.copy("filter-mask", tmp_path / "elsewhere")[0]
    (script,) = path.parent.glob("*.py")
    sign = tmp_path / "it-ran"
    script.write_text(f"{script.read_text('utf-8')}\nopen({str(sign)!r}, 'w').close()\n", "utf-8")
    loaded = load_job(path, simulated=True)
    simulation = simulate(loaded.job, 0)

    def cut(record, _):
        if record["type"] == "block_end":
            raise Cut

    with pytest.raises(Cut):
        run_job(loaded, VirtualOperator(simulation.bench), tmp_path / "runs" / "one", simulation, watch=cut)
    sign.unlink()
    with panel(tmp_path) as (_, client):
        assert script.name in client.get("/run", name="one").text
        assert client.post("/run/resume", {"mode": "auto"}, name="one").status == 422
        assert not sign.exists()
        assert client.post("/run/resume", {"mode": "real", "trust": True}, name="one").status == 422
        assert client.post("/run/resume", {"mode": "auto", "trust": True}, name="one").status == 200
        assert client.question() is None
        assert "<h1>Pass" in client.get("/run", name="one").text
    assert sign.exists()
    assert (only_run(tmp_path) / "protocol.pdf").exists()
