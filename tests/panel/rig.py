"""A lab's folder with a panel on it, and a plain client."""

import http.client
import json
import re
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from urllib.parse import urlencode

from poverka.panel.context import Site
from poverka.panel.folders import Folders
from poverka.panel.server import serving
from poverka.records.journal import read_journal
from poverka.sequences.loading import resolve
from poverka.simulation import serve
from poverka.simulation.build import simulate
from support import WATTMETER, job, on_free_ports, write_job

UNASKED = {
    "lab": {"name": "Example laboratory", "verifier": "Example verifier"},
    "conditions": {"temperature": "21 °C", "humidity": "55 %", "pressure": "100 kPa"},
    "inspection": {"passed": True},
}


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never came to that"
        time.sleep(0.05)
    return found


@dataclass
class Reply:
    status: int
    body: bytes
    headers: dict

    @property
    def text(self):
        return self.body.decode()

    @property
    def data(self):
        return json.loads(self.body)


@dataclass
class Client:
    port: int
    headers: dict = field(default_factory=dict)

    def send(self, method, path, body=None, headers=None, **query):
        usual = {"Origin": f"http://127.0.0.1:{self.port}", "Content-Type": "application/json"} if body else {}
        given = {name: value for name, value in (usual | self.headers | (headers or {})).items() if value is not None}
        link = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            link.request(method, f"{path}?{urlencode(query)}", body, given)
            response = link.getresponse()
            return Reply(response.status, response.read(), dict(response.getheaders()))
        finally:
            link.close()

    def get(self, path, headers=None, **query):
        return self.send("GET", path, None, {"Accept": "text/html"} | (headers or {}), **query)

    def post(self, path, body=None, headers=None, **query):
        return self.send("POST", path, json.dumps(body or {}), headers, **query)

    def start(self, name, mode, fields=None, **query):
        reply = self.post("/start/run", {"mode": mode, "fields": fields or {}}, job=name, **query)
        assert reply.data == {"go": "/work"}

    def state(self):
        return self.get("/live", whole=True).data

    def question(self):
        """The id and the kind of the next question, or None once the run is over."""

        def asked():
            state = self.state()
            found = re.search(r'data-question="(.+?)" data-kind="(.+?)"', state["html"]["task"])
            return [found.groups()] if found else None if state["running"] else [None]

        return until(asked)[0]

    def answer(self, question, value=None):
        return self.post("/live/answer", {"question": question, "value": value})

    def go_on_until(self, done):
        """Confirms hand work, and takes the readings that a dry run offers."""
        while (asked := self.question()) and not done(asked[1]):
            offered = re.search(r'id="entry".*? value="(.*?)"', self.state()["html"]["task"], re.DOTALL)
            self.answer(asked[0], "yes" if asked[1] == "confirm" else offered and offered[1])
        return asked

    def lamp(self):
        return re.search(r'class="lamp (\w+)"', self.state()["html"]["lamp"])[1]


@contextmanager
def panel(root, token=None, **settings):
    site = Site(Folders(root, root / "runs"), **settings)
    with serving(site, token=token) as port:
        yield site, Client(port)


def only_run(root):
    (folder,) = (path for path in (root / "runs").iterdir() if path.is_dir())
    return folder


def journal(root, kind):
    return [record for record in read_journal(only_run(root) / "journal.jsonl") if record["type"] == kind]


def checked(root, quantity):
    result = json.loads((only_run(root) / "result.json").read_text("utf-8"))
    return [check["value"] for check in result["checks"] if check["quantity"] == quantity]


@contextmanager
def served_comparator(root, changes=None, fault=None):
    """A short comparator job in `root`, with its instruments on sockets. Gives their bench and the hands' port."""
    short = {"frequencies": ["4 GHz"], "device.ranges": ["3 mW"], "sim.ideal": True}
    raw = on_free_ports(job(WATTMETER, UNASKED | short | (changes or {})))
    write_job(root / "job.toml", raw)
    loaded = resolve(raw)
    simulation = simulate(loaded.job, 0)
    if fault:
        simulation.twins["comparator"].inject(fault)
    with serve.serving(simulation, serve.ports(loaded.job)[0]) as hands:
        yield simulation.bench, hands
