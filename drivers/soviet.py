"""Soviet instruments whose commands are known."""

import re

from poverka.drivers.remote import Remote, decode
from poverka.drivers.roles import Identity, Voltmeter
from poverka.metrology.text import msg

# The source gives only the reply's length and its exponent. So a number counts only if it is seen to be whole: it
# begins with a sign or follows a letter or a space, and no part of another number comes after it.
_READING = re.compile(rb"(?:.*?(?=[+-])|[^\d.,+-]+)([+-]?(?:\d+\.?\d*|\.\d+)E[+-]\d)[^\d.,+-]*", re.DOTALL)


class V7x40(Remote, Voltmeter):
    """В7-40/1 over КОП: DC volts, with automatic ranging. It cannot give its name or its settings."""

    MODEL = "В7-40/1"
    _DC_VOLTS_AUTORANGE = "F4B7D0E"
    _REPLY_BYTES = 12
    _RANGING_S = 15.0  # it reports an overload while it seeks the range
    _TOP_V = 2000.0
    _configured = False
    _reply_owed = False

    def identify(self) -> Identity | None:
        self.require_bus()
        return None

    def voltage(self) -> float:
        if not self._configured:
            self.write(self._DC_VOLTS_AUTORANGE)
            self._configured = True
        self._reply()  # it may have been waiting to be read since before the signal changed
        reply = b""
        for _ in self.link.polling(self._RANGING_S):
            reply = self._reply()
            if b"<" not in reply and b">" not in reply:
                return self._volts(reply)
        raise self.fault(msg("overload or no reading ({reply})", reply=decode(reply).strip()))

    def _reply(self) -> bytes:
        if self._reply_owed:
            raise self.out_of_step()
        self._reply_owed = True
        reply = self.io(self.link.take, self._REPLY_BYTES, self.link.timeout_s)
        self._reply_owed = False
        return reply

    def _volts(self, reply: bytes) -> float:
        found = _READING.fullmatch(reply)
        if not found or abs(float(found[1])) > self._TOP_V:
            raise self.fault(msg("a number was expected, and it sent “{reply}”", reply=decode(reply).strip()))
        return float(found[1])
