"""Who may read the data. A browser lets any site call a local port, so loopback alone is no protection."""

import hmac
import ipaddress
import re
from dataclasses import dataclass

from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from vitalfuse.core.errors import InputError

TOKEN = re.compile(r"[A-Za-z0-9._~+/=-]{16,512}")
MAKE_TOKEN = 'Make one with: python -c "import secrets; print(secrets.token_urlsafe())"'
HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::[0-9]{1,5})?")
PAGES = re.compile(r"/|/docs|/openapi\.json|/favicon\.ico|/static/[\w.-]+")  # these hold no data

HEADERS = [
    (b"cache-control", b"no-store"),
    (b"content-security-policy", b"default-src 'self'; img-src 'self' blob:; frame-ancestors 'none'"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"referrer-policy", b"no-referrer"),
    (b"x-content-type-options", b"nosniff"),
]


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"  # the address to listen on
    token: str | None = None
    names: tuple[str, ...] = ()  # further names by which clients reach this machine
    origins: tuple[str, ...] = ()  # other sites whose pages may call the API

    def __post_init__(self) -> None:
        if self.token is not None and not TOKEN.fullmatch(self.token):
            raise InputError(f"a token needs 16 or more letters, digits or . _ ~ + / = -. {MAKE_TOKEN}")
        for name in (self.host, *self.names):
            if not _is_loopback(name) and not self.token:
                raise InputError(
                    f"{name!r} is open to other machines, and this is health data: "
                    f"set VITALFUSE_TOKEN, or pass --token. {MAKE_TOKEN}"
                )
        for origin in self.origins:
            scheme, _, host = origin.partition("://")
            if scheme not in ("http", "https") or not HOST.fullmatch(host):
                raise InputError(f"{origin!r} is not an origin such as http://localhost:5173")

    def refusal(self, request: HTTPConnection) -> tuple[int, str] | None:
        """The HTTP status and the reason, if the request may not pass."""
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        if not self._knows(host):
            return 400, "unknown Host; name it with --allow-host"
        if origin is not None and origin not in (f"http://{host}", f"https://{host}", *self.origins):
            return 403, "foreign Origin; name it with --allow-origin"
        if self.token and not PAGES.fullmatch(request.scope["path"]):
            scheme, _, given = request.headers.get("authorization", "").partition(" ")
            if scheme.lower() != "bearer":  # a browser can set no header on a WebSocket
                given = request.query_params.get("token", "") if request.scope["type"] == "websocket" else ""
            if not hmac.compare_digest(given.encode(), self.token.encode()):
                return 401, "send the header `Authorization: Bearer TOKEN`"
        return None

    def _knows(self, host: str) -> bool:
        """A foreign name that resolves to this machine is how a site would get past the browser."""
        if not (match := HOST.fullmatch(host)):
            return False
        name = match["v6"] or match["name"]
        if _is_loopback(name) or name in map(str.lower, (self.host, *self.names)):
            return True
        return _address(name) is not None and not _is_loopback(self.host)


class Guard:
    """Applies `Access` to HTTP and WebSocket alike."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *HEADERS]
            await send(message)

        refusal = None if scope["type"] == "lifespan" else self._access.refusal(HTTPConnection(scope))
        if refusal is None:
            await self._app(scope, receive, with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, which makes it a 403
        else:
            status, reason = refusal
            headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
            await JSONResponse({"detail": reason}, status, headers)(scope, receive, with_headers)


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name.lower() == "localhost"
