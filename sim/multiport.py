"""Devices with more than two ports, and what stands on those that are not in the chain."""

import cmath
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from poverka.sim.bench import OPEN_END, Bench, ByFrequency, Component
from poverka.sim.parts import Reflectometer
from poverka.sim.waves import TwoPort, reflection_of

ByPath = Callable[[int, int, float], float]  # of the ports from and to, and the frequency


class End(NamedTuple):
    component: Component
    port: int  # its own, if it is an analyzer


class MultiPort(Component):
    """`loss_db` and `vswr` give the sizes of its S-parameters. Their phases are drawn from the seed."""

    def __init__(
        self, bench: Bench, role: str, ports: Sequence[int], loss_db: ByPath, vswr: ByFrequency, reciprocal: bool
    ) -> None:
        super().__init__(bench, role)
        self.ports, self._loss_db, self._vswr, self._reciprocal = list(ports), loss_db, vswr, reciprocal
        self.adapters_db: ByFrequency = lambda _: 0.0  # what a calibration left out, both ways together
        self._through: tuple[int, ...] = tuple(ports[:2])
        self._others: Mapping[int, End] = {}
        self._reduced: dict[float, tuple[list[int], Any]] = {}

    def wire(self, through: tuple[int, int], others: Mapping[int, End]) -> None:
        self._through, self._others = through, others
        self.before_change()

    def before_change(self) -> None:
        self._reduced.clear()

    def element(self, to_port: int, from_port: int, frequency_hz: float) -> complex:
        if to_port == from_port:
            size = reflection_of(self._vswr(frequency_hz))
        else:
            size = 10 ** (-self._loss_db(from_port, to_port, frequency_hz) / 20)
        if self._reciprocal:
            name = f"{sorted((to_port, from_port))}"
        else:
            name = f"{to_port}/{from_port}"
        return cmath.rect(size, self.chance.angle(name, frequency_hz))

    def _seen(self, frequency_hz: float) -> tuple[list[int], Any]:
        """The ports that face the chain or the analyzer, and the matrix between them with the rest loaded."""
        import numpy as np

        if frequency_hz not in self._reduced:
            measuring = {
                port: end.port for port, end in self._others.items() if isinstance(end.component, Reflectometer)
            }
            kept = [*self._through, *sorted(measuring, key=measuring.__getitem__)]
            loaded = [port for port in self.ports if port not in kept]
            s = np.array([[self.element(to, of, frequency_hz) for of in kept + loaded] for to in kept + loaded])
            ends = (self._others.get(port) for port in loaded)
            back = np.diag(
                [
                    end.component.scattering(frequency_hz, port).s11 if end else OPEN_END
                    for port, end in zip(loaded, ends, strict=True)
                ]
            )
            n = len(kept)
            if loaded:
                bounced = s[:n, n:] @ back @ np.linalg.solve(np.eye(len(loaded)) - s[n:, n:] @ back, s[n:, :n])
            else:
                bounced = 0
            self._reduced[frequency_hz] = kept, (s[:n, :n] + bounced) * 10 ** (-self.adapters_db(frequency_hz) / 20)
        return self._reduced[frequency_hz]

    def scattering(self, frequency_hz: float, index: int) -> TwoPort:
        return TwoPort(*map(complex, self._seen(frequency_hz)[1][:2, :2].T.ravel()))

    def between(self, to_port: int, from_port: int, frequency_hz: float) -> complex | None:
        kept, s = self._seen(frequency_hz)
        if max(to_port, from_port) <= len(kept):
            return complex(s[to_port - 1, from_port - 1])
        return None
