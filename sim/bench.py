"""The bench: what is connected to what, the waves that this gives, and the virtual clock."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from poverka.sim import waves
from poverka.sim.chance import Chance
from poverka.sim.waves import Plane, TwoPort

ByFrequency = Callable[[float], float]
C = TypeVar("C", bound="Component")
OPEN_END = 0.95 + 0j  # a little is radiated
_DARK = Plane(0j, 0j)


class Component:
    """Anything in the chain."""

    turned_round = False  # it is connected the wrong way, whatever the operator was told

    def __init__(self, bench: "Bench", role: str) -> None:
        self.bench, self.role = bench, role
        self.chance = Chance(bench.seed, role, bench.ideal)
        bench.components[role] = self

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        """A one-port has only `s11`. `index` tells apart several things with one role."""
        raise NotImplementedError

    def harmonic_gain(self, frequency_hz: float, index: int) -> float:
        """The share of the power that it passes at twice this frequency."""
        return abs(self.scattering(frequency_hz, index).s21) ** 2

    def before_change(self) -> None:
        """The waves are about to change."""

    def connected(self, index: int) -> None:
        """It has just been put into the chain."""

    def between(self, to_port: int, from_port: int, frequency_hz: float) -> complex | None:
        """Of a device that takes more than two of an analyzer's ports: the S-parameter between those."""
        return None


class Source(Component):
    """A component that emits."""

    on = False
    frequency_hz = 1e9
    level_dbm = -10.0
    direct = False  # it emits no wave, and heats a sensor's element as RF would
    detuning = 0.0  # how far it really is from its dial, as a share
    harmonic = 0.0  # the power at twice its frequency, as a share of the carrier's

    def emitted_w(self) -> float:
        if not self.on:
            return 0.0
        return 1e-3 * 10 ** (self.level_dbm / 10)

    def drift(self, time_s: float) -> float:
        return 1.0

    def switch(self, on: bool) -> None:
        self.bench.change()
        self.on = on

    def tune(self, frequency_hz: float) -> None:
        self.bench.change()
        self.frequency_hz = frequency_hz

    def set_level(self, level_dbm: float) -> None:
        self.bench.change()
        self.level_dbm = level_dbm


class Bench:
    """The parts by role, the chain that they are in, and the time."""

    def __init__(self, seed: int = 0, ideal: bool = False) -> None:
        self.seed, self.ideal = seed, ideal
        self.time_s = 0.0
        self.components: dict[str, Component] = {}
        self.hazards: list[str] = []  # what would have harmed a person or an instrument
        self.connections = 0
        self._chain: list[tuple[Component, int, bool]] = []
        self._planes: list[Plane] | None = None

    def get(self, role: str, kind: type[C]) -> C:
        found = self.components.get(role)
        if not isinstance(found, kind):
            raise LookupError(f"the bench has no {kind.__name__} in the role of {role}")
        return found

    def wait(self, seconds: float) -> None:
        self.time_s += max(seconds, 0.0)

    def live_sources(self) -> list[str]:
        return [role for role, part in self.components.items() if isinstance(part, Source) and part.on]

    def change(self) -> None:
        """Call before anything that alters the waves."""
        for component, _, _ in self._chain:
            component.before_change()
        self._planes = None

    def connect(self, chain: Sequence[tuple[str, int, bool]]) -> None:
        """Each entry is a role, its index, and whether it is turned round."""
        asked = [(self.get(role, Component), index, turned) for role, index, turned in chain]
        parts = [(part, index, turned != part.turned_round) for part, index, turned in asked]
        live = [role for role, part in self.components.items() if getattr(part, "on", False)]
        self.hazards += [f"reconnected with the RF of {role} on" for role in live]
        self.change()
        for component, index, _ in parts:
            component.before_change()
            component.connected(index)
        self._chain, self._planes = parts, None
        self.connections += 1

    @property
    def source(self) -> Source | None:
        head = self._chain[0][0] if self._chain else None
        return head if isinstance(head, Source) else None

    def _two_ports(self, frequency_hz: float) -> list[TwoPort]:
        found = ((part.scattering(frequency_hz, index), turned) for part, index, turned in self._chain[1:])
        return [matrix.reversed() if turned else matrix for matrix, turned in found]

    def reflection_seen_by(self, source: Source, frequency_hz: float) -> complex:
        if source is self.source:
            chain = self._two_ports(frequency_hz)
        else:
            chain = []
        return waves.reflections(chain, OPEN_END)[0]

    def parameter(self, meter: Source, to_port: int, from_port: int, frequency_hz: float) -> complex:
        """The true S-parameter between the ports of a meter that stands at both ends of the chain."""
        if len(self._chain) < 2 or meter is not self.source or self._chain[-1][0] is not meter:
            if to_port != from_port:
                return 0j
            if to_port == 1:
                return self.reflection_seen_by(meter, frequency_hz)
            return OPEN_END
        if max(to_port, from_port) > 2:
            found = self._chain[1][0].between(to_port, from_port, frequency_hz)
            if found is None:
                return OPEN_END * (to_port == from_port)
            return found
        between = self._two_ports(frequency_hz)[:-1]
        if from_port == 2:
            between = [part.reversed() for part in reversed(between)]
        planes = waves.solve(1, 0, between, 0)
        if to_port == from_port:
            return planes[0].backward
        return planes[-1].forward

    def is_connected(self, component: Component) -> bool:
        """Whether it stands in the chain."""
        return any(part is component for part, _, _ in self._chain)

    def is_turned(self, component: Component) -> bool:
        return any(turned for part, _, turned in self._chain if part is component)

    def harmonic_w(self, component: Component) -> float:
        """The power of the source's second harmonic that arrives at a component. Its reflections are left out."""
        source = self.source
        if not (source and source.harmonic):
            return 0.0
        power_w = source.emitted_w() * source.harmonic
        for part, index, _ in self._chain[1:]:
            if part is component:
                return power_w
            power_w *= part.harmonic_gain(source.frequency_hz, index)
        return 0.0

    def planes(self, component: Component) -> tuple[Plane, Plane]:
        """The waves at the two sides of a component, before the source's drift."""
        source = self.source
        position = next((i for i, (part, _, _) in enumerate(self._chain) if part is component), 0)
        if not (source and source.on and position):
            return _DARK, _DARK
        if self._planes is None:
            frequency = source.frequency_hz
            own = source.scattering(frequency, 0).s11
            self._planes = waves.solve(source.emitted_w() ** 0.5, own, self._two_ports(frequency), OPEN_END)
        return self._planes[position - 1], self._planes[position]
