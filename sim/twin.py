"""A simulated instrument as its links see it, whatever language it speaks."""

from collections.abc import Callable
from dataclasses import dataclass

from poverka.sim.bench import Bench
from poverka.sim.faults import Fault


class Twin:
    """The base of every simulated instrument."""

    command_end, reply_end = b"\n", b"\n"
    paced = False  # True if its driver waits by its own clock, so that real time must count when it is served

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.faults: list[Fault] = []
        self.clock: Callable[[], float] = lambda: bench.time_s  # the one that its driver waits by
        self.busy_until_s = 0.0
        self.dead = self.silent = False
        self._held_until_s = 0.0

    def handle(self, message: bytes) -> bytes | None:
        """One message, without its terminator, and the reply to it."""
        raise NotImplementedError

    def talk(self) -> bytes | None:
        """What it says on a bus when nothing was asked."""
        return None

    def poll(self) -> int:
        return 0

    def trigger(self) -> None:
        """The bus's trigger."""

    def refuse(self) -> None:
        """It has ignored a message."""

    def restart(self) -> None:
        """Its power has failed and come back."""

    def inject(self, fault: Fault) -> None:
        self.faults.append(fault)

    def has(self, kind: str) -> bool:
        return any(fault.kind == kind for fault in self.faults)

    def work(self, seconds: float, long: bool = False) -> None:
        """It runs on while other instruments are spoken to. A zero or a sweep is `long`."""
        self.busy_until_s = self.bench.time_s + seconds
        if long and self.faults:
            self._held_until_s = self.clock() + sum(fault.seconds for fault in self.faults if fault.kind == "slow")

    def catch_up(self, seconds: float = 0.0) -> None:
        self.bench.wait(max(self.busy_until_s - self.bench.time_s, 0.0) + seconds)

    @property
    def done(self) -> bool:
        return self.clock() >= self._held_until_s


@dataclass(frozen=True)
class Piece:
    """Bytes that leave an instrument after a delay. None closes the connection."""

    data: bytes | None
    delay_s: float = 0.0


class Port:
    """One connection to a twin. It cuts the bytes into messages, and is where a link's faults happen."""

    def __init__(self, twin: Twin) -> None:
        self.twin = twin
        self._received = b""

    def feed(self, data: bytes, eoi: bool = False) -> list[Piece]:
        end, data = self.twin.command_end, self._received + data
        if end:
            *messages, self._received = data.split(end)
        else:
            *messages, self._received = (data, b"")
        if self._received and (eoi or len(self._received) > 1_000_000):
            messages, self._received = [*messages, self._received], b""
        pieces: list[Piece] = []
        for message in messages:
            pieces += self._exchange(message.removesuffix(b"\r") if end == b"\n" else message)
            if pieces and pieces[-1].data is None:
                break
        return pieces

    def talk(self) -> list[Piece]:
        reply = None if self.twin.silent else self.twin.talk()
        if reply is None:
            return []
        return [Piece(reply + self.twin.reply_end)]

    def _exchange(self, message: bytes) -> list[Piece]:
        twin = self.twin
        struck = {fault.kind: fault for fault in twin.faults if fault.strikes(message)}
        twin.dead |= "dead" in struck
        twin.silent |= "silent" in struck
        if "restart" in struck:
            twin.restart()
        if twin.dead or struck.keys() & {"drop", "restart"}:
            return [Piece(None)]
        if twin.silent:
            return []
        if "ignore" in struck:
            twin.refuse()
        if "ignore" in struck:
            reply = None
        else:
            reply = twin.handle(message)
        if not twin.faults:
            if reply is None:
                return []
            return [Piece(reply + twin.reply_end)]
        before, after = [], []
        if twin.has("echo"):
            before.append(Piece(message + b"\r\n"))
        if twin.has("prompt"):
            after.append(Piece(b"SCPI> "))
        if reply is None:
            return before + after
        if "reply" in struck:
            reply = struck["reply"].text.encode()
        else:
            reply = reply
        bare = reply.startswith(b"#") and twin.has("block-no-lf")
        reply += (b"" if bare else twin.reply_end) + b"\0" * twin.has("nul")
        if "split" in struck:
            return [*before, Piece(reply[:2]), Piece(reply[2:3], 0.01), Piece(reply[3:], 0.1), *after]
        return [*before, Piece(reply, struck["late"].seconds if "late" in struck else 0.0), *after]
