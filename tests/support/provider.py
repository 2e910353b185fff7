"""A web server and OAI-PMH provider on loopback, which misbehaves when it is told to."""

import os
import threading
from contextlib import contextmanager, suppress
from copy import copy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape

from tests.support.commands import ENVIRONMENT

os.environ["no_proxy"] = ENVIRONMENT["no_proxy"] = "*"

SECONDS, DAYS = "YYYY-MM-DDThh:mm:ssZ", "YYYY-MM-DD"
SLIM = "http://www.loc.gov/MARC21/slim"
TOO_MANY = b"<html><body>Too many hits (&amp;gt;%d). Ask for a shorter time.</body></html>"


class Item(NamedTuple):
    number: object
    time: str
    metadata: bytes | None
    sets: set
    left: set  # the sets that list it as deleted

    def xml(self, set_spec):
        is_live = self.metadata and set_spec not in self.left
        status = "" if is_live else ' status="deleted"'
        name = f"<identifier>oai:test:{self.number}</identifier>"
        header = f"<header{status}>{name}<datestamp>{self.time}</datestamp></header>".encode()
        body = b"<metadata>%s</metadata>" % self.metadata if is_live else b""
        return b"<record>" + header + body + b"</record>\n"


class Request(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        server = self.server
        self.arguments = dict(parse_qsl(urlsplit(self.path).query))
        server.requests.append(copy(self))  # one handler serves a whole connection
        with suppress(ConnectionError):
            server.answer(self)

    def send(self, body=b"", status=200, headers=(), stop_at=None, framed=True):
        self.send_response_only(status)
        for name, value in ({"Content-Length": len(body)} if framed else {}).items():
            self.send_header(name, value)
        for name, value in dict(headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:stop_at])
        self.close_connection = stop_at is not None or not framed


class Provider(ThreadingHTTPServer):
    """`faults` maps the number of a ListRecords request, from 1, to what answers it instead."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Request)
        self.url = f"http://127.0.0.1:{self.server_port}/oai"
        self.requests, self.faults, self.items = [], {}, {}
        self.now, self.granularity, self.page_size = "2020-03-01T10:00:00Z", SECONDS, 2
        self.formats = {"oai_dc": "http://purl.org/dc/", "marc21_plus": SLIM, "marc21": SLIM}
        self.lists = 0
        self.most = None  # a longer list is refused with 413
        self.announced = None  # a function from a list's length to its completeListSize
        self.sets = ["a", "b"]

    def put(self, number, metadata=None, set_spec="a"):
        """Adds or replaces an item, in one set or several. Without metadata, it is deleted."""
        sets = {set_spec} if isinstance(set_spec, str) else set(set_spec)
        had = self.items[number].sets | self.items[number].left if number in self.items else set()
        self.items[number] = Item(number, self.now, metadata, sets, had - sets)

    def reply(self, body, echo=""):
        return (
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
            f"<responseDate>{self.now}</responseDate><request>{escape(echo)}</request>"
        ).encode() + (body + b"</OAI-PMH>")

    def error(self, code, text=""):
        return self.reply(f'<error code="{code}">{escape(text)}</error>'.encode())

    def listed(self):
        return [one.arguments for one in self.requests if one.arguments["verb"] == "ListRecords"]

    def answer(self, request):
        verb = request.arguments.get("verb")
        if verb != "ListRecords" and request.arguments.keys() & {"from", "until", "set"}:
            return request.send(self.error("badArgument"))
        if verb == "Identify":
            earliest = "2001-01-01T00:00:00Z"[: len(self.granularity)]
            body = f"<granularity>{self.granularity}</granularity>"
            body += f"<earliestDatestamp>{earliest}</earliestDatestamp>"
        elif verb == "ListSets":
            at = int(request.arguments.get("resumptionToken", 0))
            if not self.sets:
                return request.send(self.error("noSetHierarchy"))
            token = at + 1 if self.sets[at + 1 :] else ""
            body = f"<set><setSpec>{self.sets[at]}</setSpec></set>"
            body += f"<resumptionToken>{token}</resumptionToken>"
        elif verb == "ListMetadataFormats":
            body = "".join(
                f"<metadataFormat><metadataPrefix>{prefix}</metadataPrefix>"
                f"<metadataNamespace>{namespace}</metadataNamespace></metadataFormat>"
                for prefix, namespace in self.formats.items()
            )
        else:
            self.lists += 1
            fault = self.faults.get(self.lists) or self.faults.get("all")
            if fault:
                return fault(request)
            page = self.page(request)
            return request.send(page, 413 if page.startswith(b"<html>") else 200)
        return request.send(self.reply(f"<{verb}>{body}</{verb}>".encode()))

    def page(self, request):
        asked = request.arguments
        start, since, until, set_spec = "0", *(asked.get(n, "") for n in ("from", "until", "set"))
        if "resumptionToken" in asked:
            if asked.keys() & {"metadataPrefix", "set", "from", "until"}:
                return self.error("badArgument")
            start, since, until, set_spec = asked["resumptionToken"].split("&+ /")[:4]
        elif asked.get("metadataPrefix") not in self.formats:
            return self.error("cannotDisseminateFormat", request.path)
        elif max(len(since), len(until)) > len(self.granularity):
            return self.error("badArgument", "too fine")
        elif since and until and (len(since) != len(until) or since > until):
            return self.error("badArgument", "no period")
        items = self.matching(since, until, set_spec)
        if not items:
            return self.error("noRecordsMatch")
        if self.most is not None and len(items) > self.most and start == "0":
            return TOO_MANY % self.most
        end = int(start) + self.page_size
        token = "&+ /".join([str(end), since, until, set_spec, "."]) if end < len(items) else ""
        size = f' completeListSize="{self.announced(len(items))}"' if self.announced else ""
        ending = f"<resumptionToken{size}>{escape(token)}</resumptionToken></ListRecords>".encode()
        body = b"<ListRecords>" + b"".join(items[int(start) : end]) + ending
        return self.reply(body, request.path)

    def matching(self, since, until, set_spec):
        return [
            item.xml(set_spec)
            for item in self.items.values()
            if since <= item.time and item.time[: len(until)] <= until
            if not set_spec or set_spec in item.sets | item.left
        ]


@contextmanager
def providing():
    with Provider() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
