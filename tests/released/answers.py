"""The shape of each JSON answer: every key, by its path, with the type of its value."""

import json
import tempfile
from pathlib import Path
from urllib.parse import urlencode

from tests.support.commands import SAMPLE, marcauth
from tests.support.records import lc, save

_QUERIES = {"q0": {"query": "Twain, Mark, 1835-1910"}}
_WANTED = [{"id": name} for name in ("birthYear", "birthPlace", "prefLabel")]
_EXTEND = {"ids": ["sample/twain", "sample/mozart"], "properties": _WANTED}
REQUESTS = {
    "search": "search?q=mozart",
    "search by a variant": "search?q=твен",
    "search without a hit": "search?q=mozzart",
    "browse": "browse?from=m&count=100",
    "browse, a page": "browse?from=m&count=1",
    "suggest": "authorities/suggest?q=m",
    "suggest2": "authorities/suggest2?q=m&count=100",
    "history": "authorities/names/n1/history",
    "changes": "changes",
    "changes, the first page": "changes?page=1",
    "changes, a later page": "changes?page=2",
    "downloads": "downloads",
    "health": "health",
    "terms": "sparql/terms",
    "no record": "authorities/names/n404",
    "a syntax error": "sparql?query=SELEC",
    "reconcile": "reconcile",
    "reconcile queries": f"reconcile?{urlencode({'queries': json.dumps(_QUERIES)})}",
    "reconcile extend": f"reconcile?{urlencode({'extend': json.dumps(_EXTEND)})}",
    "reconcile properties": "reconcile/properties?type=PersonalName&limit=100",
    **{
        f"reconcile {kind}": f"reconcile/suggest/{kind}?prefix=m"
        for kind in ("entity", "type", "property")
    },
}
# The keys of these are data: the names of schemes, tags, prefixes and the like.
_TABLES = ("facets.type", "facets.scheme", "schemes", "types", "withheld", "prefixes", "terms")


def shape(value, path=""):
    if isinstance(value, dict):
        for key, member in value.items():
            yield from shape(member, f"{path}.{'*' if path[1:] in _TABLES else key}")
    elif isinstance(value, list):
        for member in value:
            yield from shape(member, f"{path}[]")
    if path:
        yield path
        if value is not None and not path.endswith("@context"):  # JSON-LD allows it any shape
            yield f"{path} {type(value).__name__}"


def _printed(store):
    yield "info", marcauth("info", "--json", "--store", store).stdout
    yield "search", marcauth("search", "твен", "--json", "--store", store).stdout
    with tempfile.TemporaryDirectory() as scratch:
        faulty = save(Path(scratch, "faulty.mrc"), lc("n1", "046   $fnever", "100 1 $aA"))
        yield "check", marcauth("check", faulty, "--to", "json", status=1).stdout
        report = Path(scratch, "report.json")
        marcauth("load", faulty, SAMPLE, "--store", Path(scratch, "store"), "--report", report)
        yield "load", report.read_text()
        for stamp, name in (("2001", "B"), ("2001", "B"), ("2002", "C"), ("2000", "D")):
            file = save(Path(scratch, "n2.mrc"), lc("n2", f"005 {stamp}0101", f"100 1 $a{name}"))
            marcauth("load", file, "--store", Path(scratch, "store"), "--report", report)
            yield "load", report.read_text()


def json_keys(server, store):
    for name, address in REQUESTS.items():
        yield from (f"json {name}: {path}" for path in shape(server.get(address).json()))
    for command, text in _printed(store):
        yield from (f"json marcauth {command}: {path}" for path in shape(json.loads(text)))


def download_names(server):
    for file in server.get("downloads").json()["files"]:
        yield f"download {file['name']} {file['mediaType']}"


def suffixes_and_headers(server):
    rdf = (".jsonld", ".json", ".ttl", ".nt", ".rdf")
    lcs = (profile + suffix for profile in (".madsrdf", ".skos") for suffix in rdf)
    for suffix in (*rdf, *lcs, ".html", ".marcxml", ".marcxml.xml", ".mrc"):
        answer = server.get(f"authorities/sample/twain{suffix}")
        yield f"suffix {suffix} {answer.status_code} {answer.headers['content-type']}"
    yield from (f"header {name}" for name in answer.headers if name.startswith("x-"))
    yield f"suggest {server.get('authorities/suggest?q=twain&count=1').text}"
