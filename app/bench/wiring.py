"""Gives each role its link: to the real address or to a twin, with the traffic going into the trace."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from poverka.drivers.address import Address
from poverka.drivers.operator import Command, Notice, Operator, Progress, traits_of
from poverka.drivers.operator.requests import Balance, Request, Value
from poverka.drivers.roles import InstrumentError
from poverka.drivers.trace import Trace
from poverka.drivers.transport.clock import REAL_TIME, Clock
from poverka.simulation.build import Simulation

if TYPE_CHECKING:
    from poverka.drivers.transport.link import Link

TRACE = "trace.jsonl"
OPERATOR = "operator"
CLOCK = "the clock"  # no role can have this name


@dataclass
class Wiring:
    """With a `simulation`, every link leads to a twin."""

    simulation: Simulation | None = None
    trace: Trace | None = None

    def link(self, role: str, address: Address) -> "Link":
        from poverka.drivers.transport.link import open_link

        try:
            link = open_link(self._simulated(role, address) if self.simulation else address)
        except InstrumentError as error:
            if self.trace:
                self.trace.add(role, "open", error=OSError(str(error.message)))
            raise
        if self.simulation:
            link.pause = self.simulation.bench.wait
        if self.trace:
            self.trace.add(role, "open", link.kind)
            link.tap = partial(self.trace.add, role)
        return link

    def lacks_twin(self, role: str) -> bool:
        """Whether this is a dry run in which the operator must stand in for the instrument's link."""
        return self.simulation is not None and role not in self.simulation.twins

    def clock(self) -> Clock:
        """Its times go into the trace, since they decide how long a meter is watched."""
        bench, trace = self.simulation and self.simulation.bench, self.trace
        if bench:
            clock = Clock(lambda: bench.time_s, bench.wait)
        else:
            clock = REAL_TIME
        if trace is None:
            return clock

        def now() -> float:
            time_s = clock.now()
            trace.add(CLOCK, "now", time_s)
            return time_s

        return replace(clock, now=now)

    def _simulated(self, role: str, address: Address) -> Address:
        from poverka.sim.visa import visa_library

        assert self.simulation
        head, socket, _ = address.resource.partition("::SOCKET")  # Micran's names go on after this
        library = visa_library(self.simulation.twins[role], head + socket)
        return replace(address, resource=head + socket, visa=library, prologix=None)


class Traced:
    """An operator whose answers go into the trace, so that the run can be played again."""

    def __init__(self, operator: Operator, trace: Trace) -> None:
        self._operator, self._trace = operator, trace
        vars(self).update(traits_of(operator)._asdict())

    def _gauged(self, gauge: Callable[[], float]) -> float:
        self._trace.add(OPERATOR, "gauge")
        return gauge()

    def ask(self, request: Request[Any]) -> Value | Command:
        if isinstance(request, Balance) and request.gauge:
            request = request.model_copy(update={"gauge": partial(self._gauged, request.gauge)})
        answer = self._operator.ask(request)
        if isinstance(answer, Command):
            self._trace.add(OPERATOR, "command", answer.value)
        else:
            self._trace.add(OPERATOR, request.kind, answer)
        return answer

    def tell(self, news: Notice | Progress) -> None:
        self._operator.tell(news)
