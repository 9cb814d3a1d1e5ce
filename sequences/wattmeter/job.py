"""The job of GOST 8.392-80, with the rules by which it is refused."""

from collections.abc import Iterator
from functools import partial

from poverka.drivers.catalogue import Limits
from poverka.metrology import wattmeter as gost
from poverka.metrology.text import msg
from poverka.metrology.units import dbm_to_watts, watts, watts_to_dbm
from poverka.sequences.jobs import levels, meters, rules
from poverka.sequences.jobs.problems import Problem, Rule, key_of
from poverka.sequences.wattmeter import correction_rules
from poverka.sequences.wattmeter.setup import (
    WattmeterSetup,
)


class WattmeterJob(WattmeterSetup):
    """The job of GOST 8.392-80."""

    def rules(self) -> Iterator[Rule]:
        yield from (self._scope, self._figure, self._device, self._generator_level, self._reflection, self._planted)
        yield from (self._lowest_level, self._calibrator)
        yield from self.beyond_rules()
        yield from (partial(rule, self) for rule in correction_rules.RULES)
        for role in ("comparator", "reference", "device"):
            yield from (partial(rule, role) for rule in (self._kind, self._sensor_limits, self._swr_meter))

    def _scope(self) -> Iterator[Problem]:
        problem = Limits(gost.SCOPE_HZ).band_problem(*self.frequencies)
        if problem and not self.document:
            yield Problem(("frequencies",), rules.out_of_scope(problem))

    def _figure(self) -> Iterator[Problem]:
        figure, comparator = self.figure(), self.bench.comparator
        wanted = msg("these kinds of device and reference mean Figure {number}", number=figure.number)
        if self.method not in (None, self.method_name()):
            yield Problem(("method",), wanted)
        if comparator and self.method_name() == "direct":
            yield Problem(
                key_of("comparator"), msg("{place}: {cause}", place=wanted, cause=msg("it has no comparator"))
            )
        elif not figure.direct and comparator is None:
            yield from rules.require(self, "comparator")
        elif comparator and not figure.direct and comparator.kind == self.device.kind:
            yield Problem(key_of("comparator", "kind"), wanted)

    def _kind(self, role: str) -> Iterator[Problem]:
        if role in self.meters():
            absorbing = self.meter(role).kind == "absorbing"
            own = "vswr_limit" if role == "device" else "vswr"
            if role == "device" or not self.given_reflection(role):
                yield from rules.require(self, role, own if absorbing else "effective_reflection")
            yield from rules.refuse(self, role, *(("effective_reflection", "coupling") if absorbing else (own,)))

    def _device(self) -> Iterator[Problem]:
        device = self.device
        if device.sensors is not None:
            yield from rules.require(self, "device", "sensor", "sensor_serial")
        if device.sensor_only:
            yield from rules.require(self, "device", "factor_limits")
        yield from rules.refuse(self, "device", "indicator" if device.sensor_only else "previous_factor")
        if device.indicator and (lacking := tuple(watts(r) for r in device.ranges if r not in device.indicator.errors)):
            yield Problem(
                key_of("device", "indicator", "errors"), msg("these ranges are missing: {ranges}", ranges=lacking)
            )

    def _calibrator(self) -> Iterator[Problem]:
        if self.bench.calibrator and self.device.indicator:
            allowed = ("bench.calibrator", "device.indicator")
            yield Problem(key_of("calibrator"), msg("give only one of: {allowed}", allowed=allowed))

    def _reflection(self) -> Iterator[Problem]:
        if not self.measures_reflection():
            return
        meter, net = self.bench.swr_meter, self.device.graded_in == "net"
        because = msg("the effective reflection needs it (4.3.2)")
        yield from rules.require(self, "short", because=because)
        if self.reflection_method == 2:
            yield from rules.require(self, "tuner", because=because)
        if net:
            yield from rules.require(self, "load", because=because)
        if not (meter and meter.is_slotted_line()):
            yield Problem(key_of("swr_meter"), msg("the effective reflection needs a slotted line (4.3.2)"))
        if net and self.reflection_method == 2:
            yield Problem(("reflection_method",), msg("method 2 is only for a coupler graded in incident power"))

    def _generator_level(self) -> Iterator[Problem]:
        for point in self.served_points():
            most_w = dbm_to_watts(self.top_level_dbm([], point.frequency_hz) - self.feed_loss_db(point.frequency_hz))
            if (wanted_w := self.line_w(point)) > most_w:
                cause = msg("{wanted} is needed, and it gives {most}", wanted=watts(wanted_w), most=watts(most_w))
                yield Problem(key_of("generator", "max_level"), cause)
                return

    def _lowest_level(self) -> Iterator[Problem]:
        powers = [(point.frequency_hz, self.line_w(point)) for point in self.served_points()]
        if self.measures_reflection():
            if self.reflection_method == 1:
                power_w = self.device.ranges[0] / 4
            else:
                power_w = self.null_power_w()
            powers += [(frequency, power_w) for frequency in self.served_hz()]
        needed = [(frequency, watts_to_dbm(power_w) + self.feed_loss_db(frequency)) for frequency, power_w in powers]
        yield from levels.require_levels(self, needed)

    def feed_loss_db(self, frequency_hz: float) -> float:
        if not self.bench.pads:
            return 0.0
        return self.bench.pads.attenuation.at(frequency_hz)

    def _sensor_limits(self, role: str) -> Iterator[Problem]:
        if role not in self.meters():
            return
        meter, powers = self.meter(role), [self.power_w(role, point) for point in self.served_points()]
        most_w, least_w = meter.max_input_w(), meter.limits().min_power_w
        if not most_w:
            yield Problem(key_of(role, "max_power"), msg("this key is required"))
        elif powers and max(powers) > most_w:
            cause = rules.overload(watts_to_dbm(max(powers)), watts_to_dbm(most_w), role)
            yield Problem(key_of(role, "max_power"), cause)
        if powers and least_w and (arriving := min(powers) * meter.tapped()) < least_w:
            cause = msg("its sensor would get {arriving}, below its floor of {floor}")
            yield Problem(key_of(role, "min_power"), cause.given(arriving=watts(arriving), floor=watts(least_w)))
        if powers and meter.ranges and (arriving := max(powers) * meter.tapped()) > max(meter.ranges):
            cause = msg("its scale ends at {top}, and {wanted} is needed")
            yield Problem(key_of(role, "ranges"), cause.given(top=watts(max(meter.ranges)), wanted=watts(arriving)))

    def _swr_meter(self, role: str) -> Iterator[Problem]:
        if role in self.vswr_roles():
            yield from rules.require(self, "swr_meter")
            if (meter := self.bench.swr_meter) and not self.given_reflection(role):
                yield from meters.slotted_line_rules(self, meter)
                yield from rules.swr_level(self, meter, [role])

    def _planted(self) -> Iterator[Problem]:
        yield from rules.covering_tables(self, "device", vars(self.sim.device), ("sim", "device"))
