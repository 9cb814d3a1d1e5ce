"""What pyvisa-py's VXI-11 and HiSLIP sessions lack. Every use of their private parts is here."""

from contextlib import closing, suppress
from typing import Any

from pyvisa_py import tcpip
from pyvisa_py.protocols import hislip, rpc, vxi11

_OPENING_MS = 1000

# It prints a remark when an instrument prefers overlapped mode, and standard output may be for JSON alone.
vars(hislip)["print"] = lambda *_: None


def _session(resource: Any) -> Any:
    return resource.visalib.sessions[resource.session]


def trigger_hislip(resource: Any) -> None:
    """The protocol's Trigger message, which the session does not offer."""
    _session(resource).interface.trigger()


def give_up(resource: Any) -> None:
    """Close a session whose call was interrupted. It may take seconds, and raises nothing."""
    with suppress(Exception):
        if isinstance(session := _session(resource), tcpip.TCPIPInstrVxi11):
            _abort(session)
    with suppress(Exception):
        resource.close()


def _abort(session: Any) -> None:
    """End the call on the instrument's side too: a gateway holds its whole GPIB bus until a read is over."""
    host = session.interface.host
    # The session has thrown away the port of the abort channel, and only a new link is told it.
    core: Any = tcpip.Vxi11CoreClient(host, session.interface.port, _OPENING_MS)
    with closing(core):
        error, spare_link, abort_port, _ = core.create_link(session.client_id, 0, 0, session.parsed.lan_device_name)
        if abort_port:
            _send_abort(core, abort_port, session.link)
        if not error:
            core.destroy_link(spare_link)


def _send_abort(core: Any, port: int, link: int) -> None:
    program = (vxi11.DEVICE_ASYNC_PROG, vxi11.DEVICE_ASYNC_VERS)
    channel: Any = rpc.RawTCPClient(core.host, *program, port, _OPENING_MS)  # type: ignore[no-untyped-call]
    with closing(channel):
        channel.packer, channel.unpacker = core.packer, core.unpacker
        channel.make_call(vxi11.DEVICE_ABORT, link, core.packer.pack_device_link, core.unpacker.unpack_device_error)
