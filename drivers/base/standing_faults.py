"""Rohde & Schwarz instruments keep faults that last apart from the error queue, and go on working under them."""

from poverka.drivers.scpi import ScpiInstrument
from poverka.metrology.text import msg


def require_none(instrument: ScpiInstrument, query: str) -> None:
    """Raise InstrumentError, with the instrument's own words, unless the reply to the query starts with code 0."""
    reply = instrument.ask(query)
    code = reply.split(",")[0].strip().removeprefix("+")
    if code != "0":
        raise instrument.fault(
            msg("it reports a standing fault, under which a result may be wrong: {reply}", reply=reply)
        )
