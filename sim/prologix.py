"""A simulated Prologix adapter, with twins on its bus."""

import re
import time
from collections.abc import Mapping

from poverka.drivers.roles import SIMULATED_MARK
from poverka.sim.twin import Piece, Port, Twin

_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
_ENDINGS = {b"0": b"\r\n", b"1": b"\r", b"2": b"\n", b"3": b""}


class PrologixPort:
    """One connection to it. An AR488 is the same but for its name, its EEPROM and a time of deafness."""

    def __init__(self, twins: Mapping[int, Twin], ar488: bool = False, deaf_s: float = 0.0) -> None:
        self.eeprom_writes = 0
        self._ports = {address: Port(twin) for address, twin in twins.items()}
        self._waiting: dict[int, list[Piece]] = {address: [] for address in twins}
        self._settings = {b"addr": b"0", b"eos": b"0", b"eoi": b"1", b"read_tmo_ms": b"500", b"savecfg": b"1"}
        self._received = b""
        self._ar488, self._deaf_s = ar488, deaf_s
        self._opened_s: float | None = None

    def feed(self, data: bytes) -> list[Piece]:
        self._opened_s = self._opened_s or time.monotonic()
        if time.monotonic() - self._opened_s < self._deaf_s:
            return []
        self._received += data
        pieces = []
        while found := _LINE.match(self._received):
            line, self._received = found[1], self._received[found.end() :]
            pieces += self._command(*line[2:].split()) if line.startswith(b"++") else self._pass_on(line)
        return pieces

    @property
    def _address(self) -> int:
        if self._settings[b"addr"].isdigit():
            return int(self._settings[b"addr"])
        return -1

    def _pass_on(self, line: bytes) -> list[Piece]:
        if not (line and (port := self._ports.get(self._address))):
            return []
        message = re.sub(rb"\x1b(.)|\+", lambda found: found[1] or b"", line, flags=re.DOTALL)
        pieces = port.feed(message + _ENDINGS.get(self._settings[b"eos"], b""), eoi=self._settings[b"eoi"] == b"1")
        self._waiting[self._address] = pieces  # a new message abandons an unread reply
        if pieces and pieces[-1].data is None:
            return pieces[-1:]
        return []

    def _command(self, name: bytes = b"", *arguments: bytes) -> list[Piece]:
        if name == b"ver":
            maker = "AR488" if self._ar488 else "Prologix"
            return [Piece(f"{maker} GPIB Controller version {SIMULATED_MARK}\r\n".encode())]
        if name == b"read":
            return self._read()
        if arguments:
            self._set(name, arguments[0])
        elif port := self._ports.get(self._address):
            if name == b"spoll":
                return [Piece(b"%d\r\n" % port.twin.poll())]
            if name == b"trg":
                port.twin.trigger()
            if name == b"clr":
                self._waiting[self._address] = []
        return []

    def _set(self, name: bytes, value: bytes) -> None:
        self._settings[name] = value
        if self._ar488:
            saves = name == b"savecfg"
        else:
            saves = self._settings[b"savecfg"] == b"1"
        self.eeprom_writes += saves

    def _read(self) -> list[Piece]:
        """It obeys nothing while it waits for the first byte, and gives that up after its timeout."""
        timeout_s = int(self._settings[b"read_tmo_ms"]) / 1000
        port = self._ports.get(self._address)
        if port:
            pieces = self._waiting[self._address] or port.talk()
        else:
            pieces = []
        if pieces and pieces[0].delay_s <= timeout_s:
            self._waiting[self._address] = []
            return pieces
        if pieces:
            self._waiting[self._address] = [Piece(pieces[0].data, pieces[0].delay_s - timeout_s), *pieces[1:]]
        return [Piece(b"", timeout_s)]
