"""The panel as an application, and serving it."""

import mimetypes
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import uvicorn
from fastapi import Body, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from poverka.metrology.text import BadValueError, PoverkaError, msg, system_cause
from poverka.panel.context import HERE, Site, Visit, Visitor
from poverka.panel.guard import LOOPBACK, SIGN_IN, Door, Guard
from poverka.panel.process import own_plan, rf_rescue
from poverka.panel.process.station import RefusedError
from poverka.panel.routes import archive, batches, filing, live, manual, paper, register, start, uploads
from poverka.records.languages import language
from poverka.register.shelves import MissingError
from poverka.register.store import ChangedError

# Windows takes these from its registry, where a program may have changed them. A browser then runs no script.
_KINDS = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".pdf": "application/pdf"}


def application(site: Site, door: Door) -> Guard:
    app = FastAPI(openapi_url=None)
    app.state.site = site
    for routes in (start, own_plan, live, archive, register, uploads, filing, batches, paper, manual):
        app.include_router(routes.router)
    for suffix, kind in _KINDS.items():
        mimetypes.add_type(kind, suffix)
    app.mount("/static", StaticFiles(directory=HERE / "static", follow_symlink=True))
    for fault in (PoverkaError, OSError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(fault, _trouble)

    @app.get(SIGN_IN)
    def sign_in_page(visit: Visitor) -> Response:
        return Response(visit.render("sign-in.html"), media_type="text/html")

    @app.post(SIGN_IN)
    def sign_in(token: Annotated[str, Body(embed=True)], response: Response) -> dict[str, str]:
        if not door.sign_in(token, response):
            raise BadValueError(msg("That is not this panel's token."))
        return {"go": "/"}

    return Guard(app, door, language(site.language))


def _trouble(request: Request, error: Exception) -> Response:
    status, words = (
        500,
        msg("A fault in poverka itself; its window has the details. A run that is going on is not harmed."),
    )
    if isinstance(error, PoverkaError):
        status, words = {MissingError: 404, RefusedError: 409, ChangedError: 409}.get(type(error), 422), error.message
    elif isinstance(error, OSError):
        words = msg("{place}: {cause}", place=error.filename or "", cause=system_cause(error))
    elif isinstance(error, HTTPException | RequestValidationError):
        status, words = getattr(error, "status_code", 422), msg("The panel has no such page.")
    visit = Visit(request)
    # Files are served to those who have not signed in, and a whole page would tell them the state of the bench.
    if "text/html" in request.headers.get("accept", "") and not request.url.path.startswith(("/static/", SIGN_IN)):
        return visit.page("trouble.html", status, words=words)
    return JSONResponse({"error": visit.reader.say(words)}, status)


@contextmanager
def serving(site: Site, port: int = 0, address: str = LOOPBACK, token: str | None = None) -> Iterator[int]:
    """Serve until the block ends, and give the port. A run that is going on by then is stopped, with RF off."""
    try:
        listener = socket.create_server((address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        cause = system_cause(error)
        raise BadValueError(msg("cannot listen on port {port}: {cause}", port=port, cause=cause)) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    site.network = token is not None
    site.station.inherited = rf_rescue.inherited_alarms(site.folders.runs)
    app = application(site, Door(address, port, token))
    options = {"lifespan": "off", "ws": "none", "log_level": "warning"}
    server = uvicorn.Server(uvicorn.Config(app, proxy_headers=False, timeout_graceful_shutdown=3, **options))  # type: ignore[arg-type]
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        yield port
    finally:
        site.station.close()
        server.should_exit = True
        thread.join()
