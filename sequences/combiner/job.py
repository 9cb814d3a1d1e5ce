"""The job of a combiner's measurement."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Annotated, Literal

from pydantic import Field

from poverka.metrology import combiner as gost
from poverka.metrology.combiner import Transmitter
from poverka.metrology.terms import ROLES
from poverka.metrology.text import ENGLISH, Message, msg
from poverka.metrology.units import Quantity, db, watts
from poverka.sequences.jobs import bench, fields, levels, meters, rules
from poverka.sequences.jobs.fields import Section
from poverka.sequences.jobs.job import Device, Job, Planted, Sim
from poverka.sequences.jobs.keys import about
from poverka.sequences.jobs.problems import Problem, Rule, key_of

LEAK_LEVEL_DBM = 10.0  # at which a voltmeter reads what leaks between two inputs, if the generator gives as much


class Input(Section):
    """One input, and the transmitter on it."""

    port: fields.Port = about(msg("Port"), form="passport", example=2)
    channel: Annotated[int, Field(strict=True)] | None = about(msg("TV channel"), form="passport", default=None)
    carrier: fields.Frequency | None = about(msg("FM carrier"), form="passport", default=None)
    power: fields.Power = about(msg("Transmitter's power"), form="passport", example=watts(5e3))

    def transmitter(self) -> Transmitter:
        return Transmitter(
            self.carrier is None, self.carrier or gost.channel_edge_hz(self.channel or 0) or 0.0, self.power
        )

    def label(self) -> str:
        if self.carrier:
            return ENGLISH.number(self.carrier / 1e6, 9).replace(".", ",")
        return str(self.channel)


class Combiner(Device):
    """`[device]`."""

    impedance: fields.Ohms = about(msg("Impedance"), msg("50 or 75 Ω."), form="passport", example=Quantity(50, "Ω"))
    output_port: fields.Port = about(msg("Output port"), form="passport", example=1)
    inputs: list[Input] = about(
        msg("Inputs"), msg("Write `[[device.inputs]]` for each."), form="passport", each=msg("Input {number}")
    )
    norm: Literal["loss", "efficiency"] = about(
        msg("What is limited"),
        form="passport",
        choices={"loss": msg("Loss"), "efficiency": msg("Efficiency")},
        default="loss",
    )
    isolation_limits: dict[str, fields.Decibels] = about(
        msg("Least isolation, by pair of ports"),
        msg('In place of Tables 1 and 2. For example `{{ "2-3" = "35 dB" }}`.'),
        form="passport",
        default_factory=dict,
    )


class VoltmeterSpec(bench.InstrumentSpec):
    """An RF voltmeter."""

    family = "voltmeter"

    valid_until: fields.Day
    error: fields.DecibelTable = about(msg("Limit of its error"), form="passport", example=db(1))

    def hand_driver(self) -> str:
        return "voltmeter"


class CombinerBench(bench.BenchSection):
    """The instruments of Table 3."""

    generator: bench.GeneratorSpec | None = None
    analyzer: meters.AnalyzerSpec | None = about(
        ROLES["analyzer"],
        msg("Or a panoramic meter. With none, the method `voltmeter` finds the loss from two voltages (В.1)."),
        form=None,
        default=None,
    )
    swr_meter: meters.VswrMeterSpec | None = about(
        ROLES["swr_meter"],
        msg("A slotted line or a panoramic meter, in place of the analyzer (В.5)."),
        form=None,
        default=None,
    )
    counter: meters.CounterSpec | None = None
    load: bench.LoadSpec | None = None
    pads: bench.PadSpec | None = None
    voltmeter: VoltmeterSpec | None = None


class PlantedCombiner(Planted):
    """`[sim.device]`."""

    loss: fields.LossTable | None = about(msg("True loss"), form=None, default=None)
    isolation: fields.LossTable | None = about(msg("True isolation"), form=None, default=None)


class CombinerSim(Sim):
    """`[sim]`."""

    device: PlantedCombiner = PlantedCombiner()


class CombinerJob(Job):
    """The job of GOST R 51139-98."""

    OPERATIONS = ("loss", "ripple", "vswr", "isolation")

    attenuator_error: fields.DecibelTable | None = about(
        msg("Error of the generator's attenuator"), msg("For the method with a voltmeter."), form="method", default=None
    )
    level_drift: fields.Decibels | None = about(
        msg("Drift of the generator's level"),
        msg(
            "How far it may move over the run, retuning included. With it, all readings through the device are "
            "taken before those without it, and it enters the error. Without it, each is restored at once."
        ),
        form="method",
        default=None,
    )
    device: Combiner
    bench: CombinerBench
    sim: CombinerSim = CombinerSim()

    def method_name(self) -> str:
        return self.method or "analyzer"

    def ports(self) -> tuple[int, ...]:
        return tuple(sorted({self.device.output_port, *(each.port for each in self.device.inputs)}))

    def impedance_ohm(self) -> float:
        return self.device.impedance

    def checklist(self) -> list[Message]:
        return [
            msg("Is the combiner undamaged, with the dimensions and mass of its specification (6.2.1, 6.2.2)?"),
            msg("Can it be serviced, and its body firmly earthed (6.2.3, 6.2.5)?"),
            msg("Is each input marked with its channel or carrier (6.7.1)?"),
        ]

    def transmitters(self) -> dict[int, Transmitter]:
        return {each.port: each.transmitter() for each in self.device.inputs}

    def pairs(self) -> list[tuple[int, int]]:
        return [(first, second) for first, second in permutations(self.transmitters(), 2)]

    def frequencies_hz(self) -> list[float]:
        return sorted({f for each in self.transmitters().values() if each.base_hz for f in each.frequencies_hz()})

    def widest_gap_hz(self, frequency_hz: float) -> float:
        """An FM channel is far narrower than a TV one."""
        if any(not each.tv and frequency_hz in each.frequencies_hz() for each in self.transmitters().values()):
            return 50e3
        return 1e6

    def settings_db(self, role: str, key: str) -> Sequence[float]:
        return (0.0,) if role == "analyzer" else (40.0,)

    def given_limits_db(self) -> dict[tuple[int, ...], float]:
        return {meters.file_key(key).ports: limit for key, limit in self.device.isolation_limits.items()}

    def isolation_limit_db(self, source: int, sink: int) -> float:
        transmitters = self.transmitters()
        return self.given_limits_db().get((source, sink)) or gost.isolation_limit_db(
            transmitters[source], transmitters[sink]
        )

    def named_files(self) -> dict[str, list[str]]:
        """The analyzer's, by their keys."""
        if self.bench.analyzer:
            return self.bench.analyzer.named_files()
        return {}

    def files(self) -> dict[tuple[int, ...], str]:
        """By the device's ports that each holds."""
        return {meters.file_key(key).ports or self.ports(): names[0] for key, names in self.named_files().items()}

    def multiport(self) -> bool:
        """Whether the analyzer's own ports are all the loads there are."""
        count, files = len(self.ports()), self.files()
        if files:
            return all(len(ports) == count for ports in files)
        return bool(self.bench.analyzer and self.bench.analyzer.has_ports(count))

    def measures_transmission(self) -> bool:
        """Whether the loss from each input to the output is needed."""
        return self.does("loss") or self.does("ripple")

    def swept(self) -> set[str]:
        """What the analyzer measures: any of "loss", "vswr" and "isolation"."""
        wanted = {
            "loss": self.measures_transmission(),
            "vswr": self.does("vswr") and not self.bench.swr_meter,
            "isolation": self.does("isolation") and self.method != "voltmeter",
        }
        return {name for name, needed in wanted.items() if needed and self.bench.analyzer}

    def uses_loads(self) -> bool:
        """Whether any port is ended by a matched load, and not by the analyzer."""
        return self.method == "voltmeter" or bool(self.bench.swr_meter) or not self.multiport()

    def rules(self) -> Iterator[Rule]:
        yield from (self._inputs, self._impedance, self._limits, self._bench, self._file_keys, self._lowest_level)
        yield self._meters
        yield lambda: rules.covering_tables(self, "device", vars(self.sim.device), ("sim", "device"))

    def _inputs(self) -> Iterator[Problem]:
        inputs, key = self.device.inputs, key_of("device", "inputs")
        if len(inputs) < 2:
            yield Problem(key, msg("a combiner has two inputs or more"))
        if len(self.ports()) <= len(inputs) or len({(each.channel, each.carrier) for each in inputs}) < len(inputs):
            yield Problem(key, msg("the same value is given twice"))
        for index, each in enumerate(inputs):
            if (each.channel is None) == (each.carrier is None):
                yield Problem((*key, index), msg("give only one of: {allowed}", allowed=("channel", "carrier")))
            elif each.carrier and not any(low <= each.carrier <= high for low, high in gost.FM_BANDS_HZ):
                yield Problem((*key, index, "carrier"), msg("an FM carrier lies in 65.9–73.94 or 87.5–107.9 MHz"))
            elif not each.transmitter().base_hz:
                yield Problem((*key, index, "channel"), msg("the TV channels are 1–12 and 21–69"))

    def _impedance(self) -> Iterator[Problem]:
        if self.device.impedance not in (50, 75):
            yield Problem(key_of("device", "impedance"), msg("name one of: {allowed}", allowed=("50 Ω", "75 Ω")))

    def _limits(self) -> Iterator[Problem]:
        key, given, transmitters = key_of("device", "isolation_limits"), self.given_limits_db(), self.transmitters()
        if not given.keys() <= set(self.pairs()):
            yield Problem(
                key, msg("name one or more of: {allowed}", allowed=tuple(f"{a}-{b}" for a, b in self.pairs()))
            )
        if len(given) < len(self.device.isolation_limits):
            yield Problem(key, msg("the same value is given twice"))
        powerful = (
            pair for pair in self.pairs() if max(transmitters[port].power_w for port in pair) > gost.TOP_POWER_W
        )
        if lacking := tuple(f"{a}-{b}" for a, b in powerful if (a, b) not in given and self.does("isolation")):
            yield Problem(key, msg("the tables end at 25 kW, so give the limits of: {pairs}", pairs=lacking))

    def _bench(self) -> Iterator[Problem]:
        by_voltmeter = self.method == "voltmeter"
        if self.uses_loads():
            yield from rules.require(self, "load")
        if by_voltmeter:
            for role in ("generator", "pads", "voltmeter"):
                yield from rules.require(self, role)
        if by_voltmeter and self.does("isolation") and not self.attenuator_error:
            yield Problem(("attenuator_error",), msg("this key is required"))
        yield from rules.covering_tables(self, "device", {"attenuator_error": self.attenuator_error}, ())
        if by_voltmeter and self.files():
            yield Problem(("method",), msg("give only one of: {allowed}", allowed=("voltmeter", "files")))

    def _meters(self) -> Iterator[Problem]:
        analyzer, swr_meter = self.bench.analyzer, self.bench.swr_meter
        if analyzer:
            yield from meters.analyzer_rules(self, analyzer)
        elif self.method != "voltmeter":
            yield from rules.require(self, "analyzer")
        elif self.does("vswr"):
            yield from rules.require(self, "swr_meter", because=msg("the VSWR needs it, or an analyzer"))
        if swr_meter and self.files():
            yield Problem(key_of("swr_meter"), msg("give only one of: {allowed}", allowed=("swr_meter", "files")))
        elif swr_meter:
            yield from meters.slotted_line_rules(self, swr_meter)

    def _lowest_level(self) -> Iterator[Problem]:
        """The generator's own attenuator stands in for the isolation, so it must go down by at least the limit."""
        if not (self.method == "voltmeter" and self.does("isolation") and levels.any_stated(self)):
            return
        needed, transmitters = [], self.transmitters()
        for source, sink in self.pairs():
            for frequency in set(transmitters[source].carriers()).intersection(self.served_hz()):
                leak_dbm = min(LEAK_LEVEL_DBM, self.top_level_dbm([], frequency))
                needed.append((frequency, leak_dbm - self.isolation_limit_db(source, sink)))
        yield from levels.require_levels(self, needed, levels.too_short)

    def _file_keys(self) -> Iterator[Problem]:
        named = self.named_files()
        yield from meters.repeated_keys(named)
        for key, names in named.items():
            label, ports = meters.file_key(key)
            if label:
                yield Problem(
                    key_of("analyzer", "files", key),
                    msg("each file goes under its state and ports, as: {allowed}", allowed="2-1"),
                )
            elif problem := meters.ports_problem(self, ports) or (len(names) != 1 and msg("one file is needed here")):
                yield Problem(key_of("analyzer", "files", key), problem)
