"""Twins behind VXI-11 and HiSLIP on the loopback address, with just as much of each protocol as a client needs."""

import socket
import socketserver
import struct
import threading
import time
from contextlib import contextmanager, suppress
from itertools import count

from poverka.sim.twin import Port


@contextmanager
def listening(converse):
    """Gives the port. `converse` gets each connection in a thread of its own."""

    class Connection(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with suppress(OSError, EOFError):
                converse(self.request)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Connection) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def exactly(connection, size):
    data = b""
    while len(data) < size:
        if not (more := connection.recv(size - len(data))):
            raise EOFError
        data += more
    return data


def words(*numbers):
    return struct.pack(f">{len(numbers)}I", *numbers)


def opaque(data, at):
    (size,) = struct.unpack_from(">I", data, at)
    return data[at + 4 : at + 4 + size]


class Vxi11:
    """Twins by device name. A connection serves one call at a time, and so does a `gateway` for all together."""

    ABORT, CREATE_LINK, WRITE, READ, READ_STB, TRIGGER, CLEAR = 1, 10, 11, 12, 13, 14, 15
    TIMED_OUT, ABORTED, END = 15, 23, 4

    def __init__(self, twins, gateway=False):
        self.twins, self.gateway = twins, gateway
        self.links, self.replies, self.aborted = {}, {}, {}
        self.numbers, self.bus, self.bench = count(1), threading.Lock(), threading.Lock()

    @contextmanager
    def serving(self):
        """Gives the resource of each twin. Each names its port, so no portmapper is needed."""
        with listening(self.converse) as port, listening(self.converse) as self.abort_port:
            yield {name: f"TCPIP0::127.0.0.1,{port}::{name}::INSTR" for name in self.twins}

    def converse(self, connection):
        while True:
            (header,) = struct.unpack(">I", exactly(connection, 4))
            call = exactly(connection, header & 0x7FFFFFFF)
            xid, _, _, _, _, procedure = struct.unpack_from(">6I", call)
            reply = words(xid, 1, 0, 0, 0, 0) + self.answer(procedure, call[40:])
            connection.sendall(words(0x80000000 | len(reply)) + reply)

    def answer(self, procedure, arguments):
        (link,) = struct.unpack_from(">I", arguments)
        if procedure == self.CREATE_LINK:
            link = next(self.numbers)
            self.links[link] = Port(self.twins[opaque(arguments, 12).decode()])
            self.aborted[link] = threading.Event()
            return words(0, link, self.abort_port, 65536)
        if procedure == self.ABORT:
            self.aborted[link].set()
            return words(0)
        with self.bus if self.gateway else threading.Lock():
            return self.on_the_bus(procedure, link, arguments)

    def on_the_bus(self, procedure, link, arguments):
        port = self.links[link]
        if procedure == self.READ:
            return self.read(link, *struct.unpack_from(">II", arguments, 4))
        with self.bench:
            if procedure == self.WRITE:
                data = opaque(arguments, 16)
                pieces = port.feed(data, eoi=True)
                ready_s = time.monotonic() + sum(piece.delay_s for piece in pieces)
                self.replies[link] = (ready_s, b"".join(piece.data for piece in pieces))
                return words(0, len(data))
            if procedure == self.READ_STB:
                return words(0, port.twin.poll())
            if procedure == self.TRIGGER:
                port.twin.trigger()
            if procedure == self.CLEAR:
                self.replies.pop(link, None)
        return words(0)

    def read(self, link, most, timeout_ms):
        ready_s, data = self.replies.get(link, (0, b""))
        wait_s = max(ready_s - time.monotonic(), 0) if data else 1e3
        if self.aborted[link].wait(min(wait_s, timeout_ms / 1000)):
            return words(self.ABORTED, 0, 0)
        if wait_s > timeout_ms / 1000:
            return words(self.TIMED_OUT, 0, 0)
        part, self.replies[link] = data[:most], (0, data[most:])
        return words(0, 0 if data[most:] else self.END, len(part)) + part + bytes(-len(part) % 4)


class Hislip:
    """One twin. It says that it prefers overlapped mode, as R&S instruments may, and serves a session in order."""

    INITIALIZE, DATA_END, CLEAR_COMPLETE, TRIGGER = 0, 7, 8, 12
    MOST_SIZE, ASYNC_INITIALIZE, ASYNC_CLEAR, STATUS = 15, 17, 19, 21
    HEADER = struct.Struct(">2sBBIQ")

    def __init__(self, twin):
        self.twin = twin

    @contextmanager
    def serving(self):
        """Gives the resource."""
        with listening(self.converse) as port:
            yield f"TCPIP0::127.0.0.1::hislip0,{port}::INSTR"

    def converse(self, connection):
        def send(kind, control=0, parameter=0, payload=b""):
            connection.sendall(self.HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)

        port = Port(self.twin)
        while True:
            _, kind, _, parameter, size = self.HEADER.unpack(exactly(connection, self.HEADER.size))
            payload = exactly(connection, size)
            if kind == self.INITIALIZE:
                send(1, control=1, parameter=0x0100_0001)
            elif kind == self.DATA_END:
                for piece in port.feed(payload, eoi=True):
                    time.sleep(piece.delay_s)
                    send(self.DATA_END, parameter=parameter, payload=piece.data)
            elif kind == self.TRIGGER:
                self.twin.trigger()
            elif kind == self.MOST_SIZE:
                send(16, payload=payload)
            elif kind == self.STATUS:
                send(22, control=self.twin.poll())
            else:
                send({self.CLEAR_COMPLETE: 9, self.ASYNC_INITIALIZE: 18, self.ASYNC_CLEAR: 23}[kind])
