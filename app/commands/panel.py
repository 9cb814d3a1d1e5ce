"""Serving the operator panel."""

import secrets
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from poverka.metrology.text import BadValueError, msg
from poverka.operators.screen import Screen
from poverka.panel.context import Site
from poverka.panel.folders import Folders
from poverka.panel.guard import LOOPBACK
from poverka.panel.server import serving
from poverka.sequences.engine.signals import interrupting

_SHORTEST_TOKEN = 16


@interrupting()
def panel(
    screen: Screen,
    port: int,
    jobs: Path,
    runs: Path,
    *,
    browser: bool,
    network: str | None,
    token: str | None,
    hands: int | None,
    lang: str | None,
) -> int:
    token = None if network is None else (token or "").strip()
    if token is not None and len(token) < _SHORTEST_TOKEN:
        cause = msg("--network needs a token of at least {count} characters, in --token or POVERKA_TOKEN: say, {token}")
        raise BadValueError(cause.given(count=_SHORTEST_TOKEN, token=secrets.token_hex(10)))
    for folder in (jobs, *([runs] if runs.exists() else [])):
        if not folder.is_dir():
            raise BadValueError(msg("{path} is not a folder", path=folder))
    site = Site(Folders(jobs.resolve(), runs.resolve()), screen.language.code, str(lang or "ru"), hands)
    with suppress(KeyboardInterrupt), serving(site, port, network or LOOPBACK, token) as port:
        host = socket.gethostname() if network in ("0.0.0.0", "::") else network or LOOPBACK
        address = f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
        screen.show(msg("The panel is at {address}", address=address), "bold")
        screen.show(msg("Leave this window open. Ctrl-C ends the panel, and stops a run with RF off."))
        if browser:
            webbrowser.open(address)
        while not threading.Event().wait(1):  # a wait with no timeout ignores Ctrl-C on Windows
            pass
    return 0
