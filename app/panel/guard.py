"""Who may talk to the panel. It switches RF, so another site's page in the same browser must get nowhere."""

import hmac
import ipaddress
import secrets
import socket
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from poverka.metrology.text import Language, msg

LOOPBACK = "127.0.0.1"
SIGN_IN = "/sign-in"
UPLOAD = "/upload/"
_MOST_BYTES, _MOST_UPLOADED = 500_000, 50_000_000
_HEADERS = {
    "content-security-policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


class Door:
    """With a token, the panel is served to a network, and a browser must show that token once."""

    def __init__(self, address: str, port: int, token: str | None) -> None:
        self._port, self._token = port, token
        self._names = {LOOPBACK, "localhost", *((address.lower(), socket.gethostname().lower()) if token else ())}
        self._cookie, self._ticket = f"poverka-{port}", secrets.token_urlsafe(32)

    def is_ours(self, host: str) -> bool:
        try:
            place = urlsplit(f"//{host}")
            if (place.port or 80) != self._port or place.netloc != host or "@" in host:
                return False
            # Only a name can be made to point here by somebody else, so on a network any address will do.
            return place.hostname in self._names or bool(self._token and ipaddress.ip_address(place.hostname or ""))
        except ValueError:
            return False

    def admits(self, request: Request) -> bool:
        return self._token is None or _same(request.cookies.get(self._cookie, ""), self._ticket)

    def sign_in(self, token: str, response: Response) -> bool:
        if right := self._token is not None and _same(token.strip(), self._token):
            response.set_cookie(self._cookie, self._ticket, max_age=30 * 86400, httponly=True, samesite="strict")
        return right


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(*(text.encode(errors="backslashreplace") for text in (given, secret)))


class Guard:
    def __init__(self, app: ASGIApp, door: Door, language: Language) -> None:
        self._app, self._door, self._language = app, door, language

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if headers.get("content-type") == "application/pdf":  # it would bind the browser's own viewer
                    del headers["content-security-policy"]
            await send(message)

        await (self._refusal(Request(scope)) or self._app)(scope, receive, sending)

    def _refusal(self, request: Request) -> Response | None:
        headers, path, reads = request.headers, request.scope["path"], request.method == "GET"
        host = headers.get("host", "")
        visit = reads and headers.get("sec-fetch-mode") == "navigate"
        foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not visit
        origin = headers.get("origin", f"http://{host}" if reads else "")
        if foreign or origin != f"http://{host}" or not self._door.is_ours(host):
            return self._plain(403, msg("The panel answers only its own pages, at its own address."))
        most_bytes = _MOST_UPLOADED if path.startswith(UPLOAD) else _MOST_BYTES
        if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > most_bytes:
            return self._plain(413, msg("That is more than the panel takes at once."))
        if self._door.admits(request) or path == SIGN_IN or path.startswith("/static/"):
            return None
        if reads and "text/html" in headers.get("accept", ""):
            return RedirectResponse(SIGN_IN, 303)
        return self._plain(401, msg("Enter the panel's token first."))

    def _plain(self, status: int, words: object) -> Response:
        return PlainTextResponse(self._language.say(words), status)
