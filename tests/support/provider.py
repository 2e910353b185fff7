"""A web server and OAI-PMH provider on loopback, which misbehaves when it is told to."""

import os
import threading
from contextlib import contextmanager, suppress
from copy import copy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape

from tests.support.commands import ENVIRONMENT

os.environ["no_proxy"] = ENVIRONMENT["no_proxy"] = "*"

SECONDS, DAYS = "YYYY-MM-DDThh:mm:ssZ", "YYYY-MM-DD"
SLIM = "http://www.loc.gov/MARC21/slim"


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

    def put(self, number, metadata=None, set_spec="a"):
        """Adds or replaces an item. Without metadata, the item is deleted."""
        status = "" if metadata else ' status="deleted"'
        header = f"<identifier>oai:test:{number}</identifier><datestamp>{self.now}</datestamp>"
        body = b"<metadata>%s</metadata>" % metadata if metadata else b""
        xml = f"<record><header{status}>{header}</header>".encode() + body + b"</record>\n"
        self.items[number] = (self.now, set_spec, xml)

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
        if verb == "Identify":
            body = f"<granularity>{self.granularity}</granularity>"
        elif verb == "ListMetadataFormats":
            body = "".join(
                f"<metadataFormat><metadataPrefix>{prefix}</metadataPrefix>"
                f"<metadataNamespace>{namespace}</metadataNamespace></metadataFormat>"
                for prefix, namespace in self.formats.items()
            )
        else:
            self.lists += 1
            fault = self.faults.get(self.lists) or self.faults.get("all")
            return fault(request) if fault else request.send(self.page(request))
        return request.send(self.reply(f"<{verb}>{body}</{verb}>".encode()))

    def page(self, request):
        asked = request.arguments
        start, since, set_spec = "0", asked.get("from", ""), asked.get("set", "")
        if "resumptionToken" in asked:
            if len(asked.keys() & {"metadataPrefix", "set", "from"}):
                return self.error("badArgument")
            start, since, set_spec = asked["resumptionToken"].split("&+ /")[:3]
        elif asked.get("metadataPrefix") not in self.formats:
            return self.error("cannotDisseminateFormat", request.path)
        elif len(since) > len(self.granularity):
            return self.error("badArgument", "too fine")
        items = self.matching(since, set_spec)
        if not items:
            return self.error("noRecordsMatch")
        end = int(start) + self.page_size
        token = escape("&+ /".join([str(end), since, set_spec, "."])) if end < len(items) else ""
        ending = f"<resumptionToken>{token}</resumptionToken></ListRecords>".encode()
        body = b"<ListRecords>" + b"".join(items[int(start) : end]) + ending
        return self.reply(body, request.path)

    def matching(self, since, set_spec):
        items = self.items.values()
        return [xml for time, its, xml in items if time >= since and set_spec in ("", its)]


@contextmanager
def providing():
    with Provider() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
