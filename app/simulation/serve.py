"""A simulated bench on loopback sockets: one port for each instrument or adapter, and one for the hand work."""

import json
import socket
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from pydantic import ValidationError

from poverka.drivers.address import key_of
from poverka.drivers.operator import Operator
from poverka.drivers.operator.requests import REQUESTS
from poverka.metrology.text import ENGLISH, BadValueError, msg, system_cause
from poverka.operators.json_lines import JsonOperator
from poverka.sequences.jobs.bench import InstrumentSpec
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.link_rules import connections
from poverka.sequences.jobs.problems import Problem
from poverka.sim.hands import VirtualOperator
from poverka.sim.prologix import PrologixPort
from poverka.sim.serving import LOOPBACK, Host, Listener
from poverka.sim.twin import Port, Twin
from poverka.simulation.build import Simulation
from poverka.simulation.twins import has_twin

Seat = tuple[int, int | None]  # a port, and the GPIB address if a Prologix adapter is on it


class _Hands(Twin):
    def __init__(self, operator: VirtualOperator) -> None:
        super().__init__(operator.bench)
        self.operator = operator

    def handle(self, message: bytes) -> bytes | None:
        return _hand_work(self.operator, message)


def ports(job: Job) -> tuple[dict[str, Seat], list[Problem]]:
    """Where each remote role is served, and the resources that cannot be."""
    found, problems = {}, []
    for role, key, link in connections(job):
        address = link.address()
        host, _, port = key_of(address.prologix or address.resource).rpartition("::")
        thing = job.equipment(role)
        if isinstance(thing, InstrumentSpec) and not has_twin(thing):
            problems.append(
                Problem((*key, "pymeasure"), msg("the driver of {model} has no simulated twin", model=thing.model))
            )
        elif host == f"TCPIP::{LOOPBACK}" and port.isdigit():
            found[role] = (int(port), int(address.gpib[0]) if address.prologix else None)
        else:
            cause = msg("only an address like TCPIP0::127.0.0.1::5025::SOCKET can be served")
            problems.append(Problem((*key, "prologix" if address.prologix else "resource"), cause))
    return found, problems


@contextmanager
def serving(simulation: Simulation, seats: dict[str, Seat], hands_port: int = 0) -> Iterator[int]:
    """Serve until the block ends. Gives the port of the hands, which is any free one by default."""
    listeners: list[tuple[int, Callable[[], Listener]]] = []
    buses: dict[int, dict[int, Twin]] = defaultdict(dict)
    for role, (port, gpib) in seats.items():
        if gpib is None:
            listeners.append((port, partial(Port, simulation.twins[role])))
        else:
            buses[port][gpib] = simulation.twins[role]
    listeners += [(port, partial(PrologixPort, bus)) for port, bus in buses.items()]
    listeners.append((hands_port, partial(Port, _Hands(VirtualOperator(simulation.bench)))))
    host = Host(simulation.twins.values())
    with ExitStack() as stack:
        for port, listen in listeners:
            try:
                bound = stack.enter_context(host.socket(listen, port))
            except OSError as error:
                cause = system_cause(error)
                raise BadValueError(msg("cannot listen on port {port}: {cause}", port=port, cause=cause)) from error
        yield bound


def _hand_work(hands: VirtualOperator, line: bytes) -> bytes | None:
    """Lines that are not requests get no reply, so a run's whole output can be sent here."""
    answer = {}
    try:
        data = json.loads(line)
        if data.get("type", "request") != "request":
            return None
        answer = {"id": data["id"]} if "id" in data else {}
        answer["value"] = hands.ask(REQUESTS.validate_python(data))
    except (ValueError, ValidationError, AttributeError, LookupError, ArithmeticError, RecursionError) as error:
        answer["error"] = str(error)
    return json.dumps(answer).encode()


@contextmanager
def served_hands(port: int) -> Iterator[Operator]:
    """The hands of a bench that another process serves."""
    try:
        connection = socket.create_connection((LOOPBACK, port), timeout=10)
    except OSError as error:
        raise BadValueError(msg("no simulated bench is served on port {port}", port=port)) from error
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    source, sink = connection.makefile("r", encoding="utf-8"), connection.makefile("w", encoding="utf-8")
    try:
        yield JsonOperator(source, sink, ENGLISH)
    finally:
        with suppress(OSError), connection, source:
            sink.close()
