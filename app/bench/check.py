"""Tries each instrument of a job with RF off. It opens only the resources that the job names."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any, Literal

from poverka.bench.instruments import open_role
from poverka.bench.wiring import Wiring
from poverka.drivers import roles
from poverka.drivers.address import Address
from poverka.drivers.manual.recorder import ByRecorder
from poverka.drivers.operator import requests
from poverka.drivers.operator.requests import Part
from poverka.drivers.state import Linked, silence
from poverka.drivers.transport.link import Link
from poverka.metrology.terms import role_of
from poverka.metrology.text import Language, Message
from poverka.sequences.engine.execution import require_serial, sources_first
from poverka.sequences.engine.safety import alarm_text
from poverka.sequences.jobs.bench import GeneratorSpec
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.link_rules import connections
from poverka.simulation.build import Simulation

_TIMEOUT_S = 2.0  # a silent instrument costs two of these at most
_LOW_LEVEL_DBM = -20.0  # most generators with no attenuator go no lower
Step = tuple[str, Callable[[], object]]


@dataclass
class Finding:
    """What the trial of one instrument showed."""

    part: Part
    resource: str | None
    status: Literal["ok", "failed", "by_hand"] = "by_hand"
    identity: roles.Identity | None = None
    passed: list[str] = field(default_factory=list)
    problem: Message | None = None
    caveat: Message | None = None

    def data(self, language: Language) -> dict[str, Any]:
        said = {"problem": self.problem, "caveat": self.caveat}
        return {
            "role": self.part.role,
            "model": self.part.model,
            "resource": self.resource,
            "status": self.status,
            "identity": self.identity and asdict(self.identity),
            "simulated": bool(self.identity and self.identity.simulated),
            "passed": self.passed,
            **{key: message and language.say(message) for key, message in said.items()},
        }


class _Hasty(Wiring):
    def link(self, role: str, address: Address) -> Link:
        link = super().link(role, replace(address, timeout_s=min(address.timeout_s, _TIMEOUT_S)))
        link.retries = 0
        return link


class _NeedsOperatorError(Exception):
    """The step is hand work, and there is nobody to do it."""


def _nobody(request: requests.Request[Any]) -> Any:
    if not isinstance(request, requests.Calibrate):
        raise _NeedsOperatorError


def check_bench(job: Job, simulation: Simulation | None = None) -> Iterator[Finding]:
    """Sources come first, so that the meters are zeroed with RF off."""
    resources = {role: link.resource for role, _, link in connections(job)}
    for role in sources_first(job):
        finding = Finding(job.equipment(role).part(role), resources.get(role))
        if finding.resource:
            finding.status = "ok"
            try:
                with closing(open_role(job, role, _nobody, _Hasty(simulation))) as instrument:
                    _try(job, instrument, finding)
            except roles.InstrumentError as error:
                finding.status, finding.problem = "failed", error.message
        yield finding


def _try(job: Job, instrument: roles.Role, finding: Finding) -> None:
    role = finding.part.role
    if isinstance(instrument, Linked):
        finding.caveat = instrument.caveat
    caveat = finding.caveat
    if silence(instrument):
        finding.caveat = alarm_text(finding.part)  # it stays if the source cannot be read back
    finding.identity = instrument.identify()
    if finding.identity and finding.identity.text:
        finding.passed.append("identify")
    if isinstance(instrument, roles.Source) and not instrument.by_hand:
        instrument.switch(False)
        finding.passed.append("rf_off")
        finding.caveat = caveat
    if finding.identity:
        require_serial(job, role, finding.identity)
    for name, step in _steps(job, role, instrument):
        try:
            step()
        except _NeedsOperatorError:
            continue
        if name not in finding.passed:
            finding.passed.append(name)
    if isinstance(instrument, Linked) and finding.identity:
        finding.identity = instrument.state


def _in_turn(*halves: Callable[[], object]) -> None:
    for half in halves:
        half()


def _steps(job: Job, role: str, it: roles.Role) -> Iterator[Step]:
    frequencies = sorted({f for unit in job.units() for f in unit.frequencies_for(role)})
    if isinstance(it, roles.Generator | roles.Indicator):
        yield "prepare", it.prepare
    if isinstance(it, roles.Generator):
        yield from (("tune", partial(it.tune, frequency)) for frequency in frequencies[:1] + frequencies[-1:])
    if isinstance(it, roles.Generator) and not it.by_hand:  # otherwise its RF may be on
        generator = job.equipment(role)
        assert isinstance(generator, GeneratorSpec)
        yield "set", partial(it.set_level, max(_LOW_LEVEL_DBM, generator.lowest_level_dbm()))
    if isinstance(it, roles.Sweeper):
        yield "prepare", partial(it.prepare, frequencies)
    if isinstance(it, roles.PowerMeter):
        yield from (("set", partial(it.select_range, w)) for w in getattr(job.equipment(role), "ranges", None) or ())
    if isinstance(it, roles.Indicator) and not isinstance(it, ByRecorder):
        yield "zero", partial(_in_turn, it.start_zero, it.finish_zero)
        yield "read", partial(_in_turn, it.trigger, it.fetch)
    if isinstance(it, roles.Attenuator):  # only the highest: a generator that is worked by hand may be on
        yield "set", partial(it.set, max(job.settings_db(role_of(role), "step")))
    if isinstance(it, roles.Voltmeter):
        yield "read", it.voltage
    if isinstance(it, roles.ControlSource):
        yield "read", it.current
    if isinstance(it, Linked) and type(it).self_test is not Linked.self_test:
        yield "read", it.self_test
