"""The categories of instruments in a lab's register: which keys each has, and which roles it can fill."""

from collections.abc import Mapping
from dataclasses import dataclass

from poverka.metrology.terms import ROLES
from poverka.metrology.text import Message, msg
from poverka.sequences.attenuator.substitution_job import IndicatorSpec, ReferenceSpec
from poverka.sequences.circulator.tables import Adapters, PanoramicSpec, RatioMeterSpec
from poverka.sequences.combiner.job import VoltmeterSpec
from poverka.sequences.jobs import bench, meters
from poverka.sequences.jobs.bench import Equipment
from poverka.sequences.jobs.described import keys_of
from poverka.sequences.wattmeter.meters import Calibrator, Comparator, Reference, Short


@dataclass(frozen=True)
class Category:
    """`roles` gives the keys that it has in each role. Those of the first role are all that it has."""

    title: Message
    roles: Mapping[str, type[Equipment]]

    @property
    def role(self) -> str:
        """Its usual one."""
        return next(iter(self.roles))

    @property
    def model(self) -> type[Equipment]:
        """All its keys."""
        return self.roles[self.role]

    def fills(self, role: str, wanted: type) -> bool:
        """Whether it can serve in a role that takes this model. Two methods may mean different things by one role."""
        own = self.roles.get(role)
        return own is not None and (issubclass(own, wanted) or issubclass(wanted, own))

    def unused_in(self, role: str) -> set[str]:
        """Its keys that mean nothing in this role, such as the error of a reference that serves as a comparator."""
        return set(keys_of(self.model)) - set(keys_of(self.roles.get(role, self.model)))


def _of_role(role: str, model: type[Equipment]) -> Category:
    return Category(ROLES[role], {role: model})


CATEGORIES = {
    "generator": _of_role("generator", bench.GeneratorSpec),
    "wattmeter": Category(msg("reference wattmeter"), {"reference": Reference, "comparator": Comparator}),
    "comparator": _of_role("comparator", Comparator),
    "attenuator": Category(msg("reference attenuator"), {"reference": ReferenceSpec}),
    "indicator": _of_role("indicator", IndicatorSpec),
    "swr_meter": Category(msg("VSWR meter or slotted line"), {"swr_meter": meters.VswrMeterSpec}),
    "analyzer": Category(
        msg("analyzer, or meter of VSWR and attenuation"), {"analyzer": PanoramicSpec, "swr_meter": bench.SwrMeterSpec}
    ),
    "attenuation_meter": _of_role("attenuation_meter", meters.AttenuationMeterSpec),
    "pad": _of_role("pads", bench.PadSpec),
    "load": _of_role("load", bench.LoadSpec),
    "sliding_load": _of_role("sliding_load", bench.LoadSpec),
    "short": _of_role("short", Short),
    "tuner": _of_role("tuner", Equipment),
    "adapters": _of_role("adapters", Adapters),
    "counter": _of_role("counter", meters.CounterSpec),
    "calibrator": _of_role("calibrator", Calibrator),
    "ratio_meter": Category(msg("wattmeter for ratios of power"), {"meter": RatioMeterSpec}),
    "voltmeter": _of_role("voltmeter", VoltmeterSpec),
    "supply": _of_role("supply", meters.SupplySpec),
    "other": _of_role(bench.OTHER, Equipment),
}


def filling(role: str, wanted: type) -> list[str]:
    """The categories that can serve in this role, those whose usual role it is first."""
    found = [name for name, category in CATEGORIES.items() if category.fills(role, wanted)]
    return sorted(found, key=lambda name: CATEGORIES[name].role != role)
