"""Programmable attenuators."""

from collections.abc import Sequence

from pymeasure.instruments import Instrument

from poverka.drivers.base.sections import sections_for
from poverka.drivers.remote import Place, Remote
from poverka.drivers.roles import Attenuator, Identity
from poverka.drivers.scpi import ScpiInstrument
from poverka.drivers.state import State
from poverka.metrology.text import Message, msg
from poverka.metrology.units import db

_RELAYS_S = 0.05


class Keysight11713a(Remote, Attenuator):
    """`sections_db` is the section on each of the switches 1 to 8, with 0 for none. It only listens."""

    MODEL = "11713A"
    caveat: Message | None = msg("it cannot answer, so its settings are not read back")

    def __init__(self, place: Place, model: str = "", sections_db: Sequence[float] = ()) -> None:
        super().__init__(place, model)
        self.sections_db = sections_db

    def identify(self) -> Identity | None:
        self.state = State("")
        return self.state

    def set(self, setting_db: float) -> None:
        inside = sections_for(setting_db, self.sections_db)
        if inside is None:
            raise self.fault(msg("its sections cannot make {value}", value=db(setting_db)))
        outside = tuple(n for n, size in enumerate(self.sections_db, 1) if size and n not in inside)
        # In before out, so that the attenuation never dips on the way.
        for numbers, insert in ((inside, True), (outside, False)):
            if numbers:
                self.move(numbers, insert)
                self.link.pause(_RELAYS_S)
        self.note(sections_in=inside)

    def move(self, numbers: Sequence[int], insert: bool) -> None:
        self.write(("A" if insert else "B") + "".join(map(str, numbers)))


class Keysight11713(ScpiInstrument, Keysight11713a):
    """Bank 1 of a 11713B or 11713C. The supply of the coils is left as it is."""

    MODEL = "11713C"
    caveat = None

    def __init__(self, place: Place, model: str = "", sections_db: Sequence[float] = ()) -> None:
        super().__init__(place, model)
        self.sections_db = sections_db

    def move(self, numbers: Sequence[int], insert: bool) -> None:
        self.send(f"ROUT:{'CLOS' if insert else 'OPEN'} (@{','.join(str(100 + n) for n in numbers)})")
        for number in numbers:
            query = f"ROUT:CLOS? (@{100 + number})"
            self.require_setting(query, float(insert), float(self.flag(query)), 0)


class RohdeRsc(ScpiInstrument, Attenuator):
    """Its corrections are switched off before the first setting, and are left off.

    With them on, the sections that make a setting depend on the frequency and the table that somebody last entered.
    """

    MODEL = "RSC"
    attenuation_db = Instrument.control("ATT1:ATT?", "ATT1:ATT %.2f", "Control the attenuation.")
    _uncorrected = False

    def set(self, setting_db: float) -> None:
        if not self._uncorrected:
            self.send("ATT1:UCAL OFF", "ATT1:CMOD REL", "ATT1:CORR OFF")
            self.require_setting("ATT1:CORR", 0.0, float(self.flag("ATT1:CORR?")), 0)
            self._uncorrected = True
        self.set_checked("attenuation_db", setting_db, tolerance=0.004)
        self.values("*OPC?")
