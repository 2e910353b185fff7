"""Sends each request through the proxy that the environment names for its URL.

httpx would read the variables itself, but it sets up every proxy at once. One that it cannot use,
or an entry of `no_proxy` that it cannot parse, would then stop requests that do not need it.
"""

import socket
import struct
from typing import Any
from urllib.request import getproxies

import httpx
from socksio import SOCKSError

from converter.limits import MAX_SILENT_SECONDS

_KINDS = ("http", "https", "socks5", "socks5h")
_SOCKS_CREDENTIAL_BYTES = 255  # the protocol gives each length one byte


def proxy_for(url: httpx.URL) -> str | None:
    named = getproxies()
    if any(_exempts(entry.strip().lower(), url) for entry in named.get("no", "").split(",")):
        return None
    return named.get(url.scheme) or named.get("all")


def _exempts(entry: str, url: httpx.URL) -> bool:
    """Tells whether an entry of `no_proxy` is `*`, the URL's host, or a domain that it lies in."""
    if entry == "*":
        return True
    name = entry.removeprefix(f"{url.scheme}://").removeprefix("all://").partition("/")[0]
    host = f"[{url.host}]" if ":" in url.host else url.host
    port = url.port or (443 if url.scheme == "https" else 80)
    domain = "." + name.lstrip("*.")
    return bool(name) and any(
        f".{form}".endswith(domain) for form in (url.host, host, f"{host}:{port}")
    )


def _transport_through(proxy: str | None) -> httpx.HTTPTransport:
    if proxy is None:
        return httpx.HTTPTransport()
    kind, _, address = proxy.partition("://") if "://" in proxy else ("http", "", proxy)
    kind = "socks5" if kind.lower() == "socks" else kind.lower()  # as desktops write it
    # The value is not shown, since it may hold a password.
    fault = "the proxy in http_proxy, https_proxy or all_proxy"
    if kind not in _KINDS:
        raise httpx.ProxyError(f"{fault} is of none of the kinds {', '.join(_KINDS)}")
    try:
        url = httpx.URL(f"{kind}://{address}")
        longest = max(len(part.encode()) for part in (url.username, url.password))
        if kind.startswith("socks") and longest > _SOCKS_CREDENTIAL_BYTES:
            raise httpx.ProxyError(f"{fault} has a user name or password too long for SOCKS")
        if url.host and (url.port or 0) < 1 << 16:
            return httpx.HTTPTransport(proxy=url)
    except (httpx.InvalidURL, ValueError):
        pass
    raise httpx.ProxyError(f"{fault} is not a valid URL")


def _limit_handshake(event: str, details: dict[str, Any]) -> None:
    """Gives the SOCKS handshake a time limit, for httpcore would wait on it for ever."""
    if event == "socks.setup_socks5_connection.started":
        limit = struct.pack("ll", *divmod(int(MAX_SILENT_SECONDS * 10**6), 10**6))
        connection = details["stream"].get_extra_info("socket")
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, limit)


class ProxyTransport(httpx.BaseTransport):
    """Chooses a proxy for each request, since a redirect may lead to another host."""

    def __init__(self) -> None:
        self._transports: dict[str | None, httpx.HTTPTransport] = {}

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        proxy = proxy_for(request.url)
        if proxy not in self._transports:
            self._transports[proxy] = _transport_through(proxy)
        request.extensions["trace"] = _limit_handshake
        try:
            return self._transports[proxy].handle_request(request)
        except SOCKSError:
            raise httpx.ProxyError("the proxy does not answer as a SOCKS 5 proxy") from None
        except (httpx.ConnectError, httpx.ReadError) as error:
            if proxy is None:
                raise
            raise type(error)(f"{error} (through the proxy that the environment names)") from None

    def close(self) -> None:
        for transport in self._transports.values():
            transport.close()
