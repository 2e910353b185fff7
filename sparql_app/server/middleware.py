"""What every request and response goes through: the path prefix, HEAD, CORS and safety headers."""

import re
from email.utils import formatdate

from starlette.datastructures import MutableHeaders
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparql_app.service.state import Service

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
    " form-action 'self'; base-uri 'none'; frame-ancestors {}"
)
_METHODS = ("GET", "HEAD", "POST", "OPTIONS")
_EXPOSED = (
    *("X-Uri", "X-PrefLabel", "X-PrefLabel-Encoded", "ETag", "Link", "Location"),
    *("Content-Location", "Retry-After", "Content-Range", "Content-Disposition", "X-Generation"),
)
_is_prefix = re.compile(r"(/[\w~-][\w.~-]*)+", re.ASCII).fullmatch


def _headers(may_be_framed_by: str) -> list[tuple[bytes, bytes]]:
    return [
        (b"content-security-policy", _POLICY.format(may_be_framed_by).encode()),
        (b"x-content-type-options", b"nosniff"),
    ]


_USUAL, _FRAMED = _headers("'none'"), _headers("*")


class Gateway:
    """Sets `prefix`, the path at which the client reaches the service, and takes it off `path`."""

    def __init__(self, app: ASGIApp, paths: list[str], service: Service) -> None:
        self._app = app
        self._for_any_origin = CORSMiddleware(
            self._route, ["*"], _METHODS, ["*"], expose_headers=_EXPOSED, max_age=86400
        )
        self._first_words = set(map(_first_word, paths))
        self._service = service
        self._root_path = service.settings.root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        method, headers = scope["method"], dict(scope["headers"])
        # A copy: the server sends no body while its own says HEAD, and logs the path as it came.
        scope = {**scope, "method": "GET" if method == "HEAD" else method, "asked_by": method}
        self._find_prefix(
            scope, headers.get(b"x-forwarded-prefix", b"").decode("latin-1").rstrip("/")
        )
        added = _FRAMED if scope["path"] == "/reconcile/preview" else _USUAL  # OpenRefine frames it
        if b"origin" not in headers:  # so that a copy in a cache suits browsers too
            scope["headers"] = [*scope["headers"], (b"origin", b"null")]

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                # uvicorn's date is up to a second old, and so could be before Last-Modified.
                date = (b"date", formatdate(usegmt=True).encode())
                message["headers"] = [*message["headers"], *added, date]
                MutableHeaders(scope=message).add_vary_header("X-Forwarded-Prefix")
            await send(message)

        await self._for_any_origin(scope, receive, send_with_headers)

    async def _route(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["method"] == "OPTIONS":
            app = Response(None, 204, {"Allow": ", ".join(_METHODS)})
        elif not scope["path"]:
            app = RedirectResponse(f"{scope['prefix']}/", 308)
        await app(scope, receive, send)

    def _find_prefix(self, scope: Scope, forwarded: str) -> None:
        """A proxy may or may not have taken the prefix off."""
        path = scope["path"]
        scope["prefix"] = forwarded if _is_prefix(forwarded) else self._root_path
        scope["depth"] = (scope.get("raw_path") or path.encode()).count(b"/") - 1
        for prefix in filter(_is_prefix, (scope["prefix"], self._service.base_path)):
            rest = path[len(prefix) :]
            # Under the prefix /authorities, /authorities/names/n1 has already lost it.
            if f"{path}/".startswith(f"{prefix}/") and _first_word(rest) in self._first_words:
                scope["path"], scope["prefix"] = rest, prefix
                scope["depth"] -= prefix.count("/")
                return


def _first_word(path: str) -> str:
    return re.split("[/.-]", path[1:])[0]
