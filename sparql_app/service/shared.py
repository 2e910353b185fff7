"""What the routes share: the settings, the store, the query workers and the downloads."""

import gc
from contextlib import AbstractContextManager
from urllib.parse import urlsplit

from starlette.requests import Request

from converter.rdf.terms import clean_iri
from converter.store.reading import Reader, View
from sparql_app.queries.pool import Pool
from sparql_app.service.dumps import Dumps
from sparql_app.settings import Settings


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.reader = Reader(settings.store)
        self.pool = Pool(settings)
        self.dumps = Dumps(settings.store)
        self.refresh()

    def refresh(self) -> None:
        """Lets go of an old generation while no request comes, and notices a new base."""
        self.base_path = urlsplit(self.reader.state().policy.base).path.rstrip("/")
        if self.reader.holds_earlier_states:
            gc.collect()  # a rendered template is a cycle, which would keep its generation on disk


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def viewing(request: Request) -> AbstractContextManager[View]:
    return service_of(request).reader.view()


def local(request: Request, path: str) -> str:
    """A path of the service, as the client must ask for it."""
    return f"{request.scope['prefix']}/{path}"


def origin(request: Request) -> str:
    """Where the client reaches the service, which need not be the base. It ends with a slash."""
    address = f"{request.scope['scheme']}://{request.headers.get('host', '')}{local(request, '')}"
    is_sound = clean_iri(address) == address and not set("?#") & set(address)
    return address if is_sound else service_of(request).reader.state().policy.base
