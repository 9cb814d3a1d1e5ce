"""A standard's sequence sets nothing by a reading that the operator has withdrawn."""

from pytest import approx

from poverka.drivers.operator import Command
from support import DROP, Dry, job


class Typo:
    """Types a role's third reading too high, and corrects it at the next request of the kind `noticed`."""

    def __init__(self, role, noticed):
        self.role, self.noticed = role, noticed
        self.shown, self.corrected = [], False

    def __call__(self, request, do):
        if request.replaces is not None:
            self.corrected = True
            return self.shown[2]
        if request.kind == self.noticed and len(self.shown) == 3 and not self.corrected:
            return Command.CORRECT
        if request.kind != "read" or not request.part or request.part.role != self.role:
            return do()
        self.shown.append(do())
        return self.shown[-1] * (1.4 if len(self.shown) == 3 else 1)


def test_the_null_is_tuned_to_a_share_of_the_corrected_reading():
    changes = {"sim.ideal": True, "frequencies": ["9 GHz"], "operations": ["effective_reflection"]}
    person = Typo("device", "null")
    dry = Dry(job("wattmeter-feed-through-comparator", changes | {"device.factor_limits": DROP}), meddle=person)
    dry.run()
    assert dry.operator.asked("null")[-1].most_w == approx(0.0002 * person.shown[2])
