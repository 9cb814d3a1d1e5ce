"""`poverka panel`: serving the operator's panel."""

import secrets
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.ending import reporting
from poverka.cli.options import Lang
from poverka.metrology.text import BadValueError, msg
from poverka.panel.context import Site
from poverka.panel.folders import Folders
from poverka.panel.guard import LOOPBACK
from poverka.panel.server import serving
from poverka.sequences.engine.signals import interrupting

_SHORTEST_TOKEN = 16


def command(
    port: Annotated[int, typer.Option(min=0, max=65535, help=str(msg("0 takes any free one.")))] = 8249,
    jobs: Annotated[Path, typer.Option(help=str(msg("The folder of the lab's jobs.")))] = Path(),
    runs: Annotated[Path, typer.Option(help=str(msg("The folder of the runs.")))] = Path("runs"),
    browser: Annotated[bool, typer.Option("--open", help=str(msg("Open the page in a browser.")))] = False,
    network: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help=str(msg("Serve the lab's network on this address. Needs a token."))),
    ] = None,
    token: Annotated[
        str | None, typer.Option(envvar="POVERKA_TOKEN", help=str(msg("What a browser must show, with --network.")))
    ] = None,
    hands: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="PORT", help=str(msg("The hands' port of `sim serve`.")))
    ] = None,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka panel`."""
    with reporting(lang) as screen, interrupting():
        if network is None:
            token = None
        else:
            token = _checked_token(token)
        _require_folder(jobs)
        if runs.exists():
            _require_folder(runs)
        site = Site(Folders(jobs.resolve(), runs.resolve()), screen.language.code, str(lang or "ru"), hands)
        with suppress(KeyboardInterrupt), serving(site, port, network or LOOPBACK, token) as port:
            address = _address(network or LOOPBACK, port)
            screen.show(msg("The panel is at {address}", address=address), "bold")
            screen.show(msg("Leave this window open. Ctrl-C ends the panel, and stops a run with RF off."))
            if browser:
                webbrowser.open(address)
            while not threading.Event().wait(1):  # a wait with no timeout ignores Ctrl-C on Windows
                pass


def _checked_token(given: str | None) -> str:
    token = (given or "").strip()
    if len(token) < _SHORTEST_TOKEN:
        cause = msg("--network needs a token of at least {count} characters, in --token or POVERKA_TOKEN: say, {token}")
        raise BadValueError(cause.given(count=_SHORTEST_TOKEN, token=secrets.token_hex(10)))
    return token


def _require_folder(path: Path) -> None:
    if not path.is_dir():
        raise BadValueError(msg("{path} is not a folder", path=path))


def _address(host: str, port: int) -> str:
    """What is typed into a browser."""
    if host in ("0.0.0.0", "::"):
        host = socket.gethostname()
    if ":" in host:
        host = f"[{host}]"
    return f"http://{host}:{port}/"
