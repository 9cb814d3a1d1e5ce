"""What a pymeasure class is given in place of VISA: our own link, with its timeouts, its lock and its trace."""

from typing import Any

from pymeasure.adapters import Adapter

from poverka.drivers.remote import Remote


class _Bus:
    """The calls of a VISA resource that classes make past their adapter."""

    def __init__(self, remote: Remote) -> None:
        self._remote = remote

    def clear(self) -> None:
        self._remote.io(self._remote.link.clear)

    def read_stb(self) -> int:
        return self._remote.io(self._remote.link.poll)

    def assert_trigger(self) -> None:
        self._remote.io(self._remote.link.trigger)

    def close(self) -> None:
        """The link is the driver's to close."""


class GuardedAdapter(Adapter):
    """Failures raise InstrumentError, and `sent` keeps the texts that have gone out since it was cleared."""

    def __init__(self, remote: Remote, resynchronises: bool) -> None:
        super().__init__()
        self.connection = _Bus(remote)
        self.sent: list[str] = []
        self._remote, self._resynchronises = remote, resynchronises
        self._reply_owed = False

    def _write(self, command: str, **kwargs: Any) -> None:
        self.sent.append(command)
        self._remote.write(command)

    def _write_bytes(self, content: bytes, **kwargs: Any) -> None:
        self._remote.io(self._remote.link.send, content)

    def _read(self, **kwargs: Any) -> str:
        self._begin_reading()
        reply = self._remote.read()
        self._reply_owed = False
        return reply

    def _read_bytes(self, count: int, break_on_termchar: bool = False, **kwargs: Any) -> bytes:
        remote, link = self._remote, self._remote.link
        self._begin_reading()
        if count < 0:
            data = remote.io(link.until, remote.read_end, link.timeout_s) + remote.read_end
        else:
            data = remote.io(link.take, count, link.timeout_s)
        self._reply_owed = False
        return data

    def _begin_reading(self) -> None:
        """A reply that was missed may still come, and only SCPI has a query that can tell it from the next."""
        if self._reply_owed and not self._resynchronises:
            raise self._remote.out_of_step()
        self._reply_owed = True

    def flush_read_buffer(self) -> None:
        """Every reply is read, so there is nothing to throw away."""
