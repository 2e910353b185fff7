"""Runs the service until it is told to stop."""

import gc
import logging
import signal
import socket
import sys

import uvicorn

from converter.errors import MarcauthError
from converter.store.layout import SITE_FILE
from converter.store.reader import Reader
from converter.store.site import Site
from sparql_app.server.app import create_app
from sparql_app.server.listening import Server
from sparql_app.service.publishing import names_scheme
from sparql_app.settings import MAX_CONNECTIONS, Settings

_GRACE_SECONDS = 3  # for requests under way at a stop
_SWITCH_SECONDS = 0.0005  # beside a busy thread, a request waits this long for each row it reads
_TRY = "SELECT ?name WHERE { ?who a schema:Person ; rdfs:label ?name } LIMIT 5"


def bind(settings: Settings) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            settings.host or None, settings.port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )[0]
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise MarcauthError(
            f"Cannot listen on {settings.host}:{settings.port} ({cause}). Try another --port."
        ) from None
    return listener


def serve(settings: Settings, site: Site, listener: socket.socket) -> None:
    logging.basicConfig(format="%(asctime)s %(message)s", stream=sys.stderr)
    logging.getLogger("uvicorn.access").setLevel(logging.INFO)
    config = uvicorn.Config(
        create_app(settings, site),
        log_config=None,
        access_log=settings.access_log,
        forwarded_allow_ips=settings.trusted_proxies,
        timeout_graceful_shutdown=_GRACE_SECONDS,
        timeout_keep_alive=75,  # longer than proxies keep an idle connection
        server_header=False,
        date_header=False,
        backlog=MAX_CONNECTIONS,
        ws="none",
    )
    listener.listen(config.backlog)
    _announce(settings, site, listener.getsockname()[1])
    server = Server(config, listener)
    # uvicorn stops on these, and then raises them again, which would make a clean stop a failure.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    gc.freeze()  # so that collections, which stall every request, skip the application itself
    sys.setswitchinterval(_SWITCH_SECONDS)
    server.run([])


def _announce(settings: Settings, site: Site, port: int) -> None:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1", "": "localhost"}.get(settings.host, settings.host)
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}{settings.root_path}/"
    reader = Reader(settings.store)
    schemes = reader.state().live_counts("scheme")
    reader.close()
    records = schemes.total()
    for key in site.schemes:
        # This is no error, since a later load may bring the scheme.
        if schemes and not any(names_scheme(key, scheme) for scheme in schemes):
            print(
                f"{settings.store / SITE_FILE}: warning: `schemes.{key}` is not a scheme of this"
                f" store, which has: {', '.join(schemes)}.",
                file=sys.stderr,
            )
    advice = f"Try: curl {address}sparql -H 'Accept: text/csv' --data-urlencode 'query={_TRY}'"
    if not records:
        advice = f"The store is empty. Fill it with: marcauth load FILE --store {settings.store}"
    noun = "record" if records == 1 else "records"
    print(f"Serving {records:,} {noun} at {address}\n{advice}", file=sys.stderr, flush=True)
