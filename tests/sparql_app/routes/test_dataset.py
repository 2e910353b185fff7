"""Downloads, the dataset's description, and the API's."""

import gzip
import hashlib
import re
import subprocess
import sys
from pathlib import Path

import rdflib

from tests.support.commands import eventually
from tests.support.graphs import parsed, stored_triples


def test_downloads_are_made_once(server, store):
    eventually(lambda: all(file["size"] for file in server.get("downloads").json()["files"]))
    made = {path: path.stat().st_mtime_ns for path in store.glob("graphs/*/downloads/*")}
    for file in server.get("downloads").json()["files"]:
        content = server.get(file["url"]).content
        assert (len(content), hashlib.sha256(content).hexdigest()) == (file["size"], file["sha256"])
        assert b"Secret" not in gzip.decompress(content)
    assert {path: path.stat().st_mtime_ns for path in made} == made != {}


def test_a_download_can_be_resumed(server, store):
    whole = server.get(path := "downloads/authorities.nt.gz")
    assert parsed(gzip.decompress(whole.content)) == stored_triples(store)
    rest = server.get(path, headers={"Range": "bytes=100-", "If-Range": whole.headers["etag"]})
    assert (rest.status_code, rest.content) == (206, whole.content[100:])
    assert server.get(path, headers={"If-None-Match": whole.headers["etag"]}).status_code == 304
    assert server.head(path).headers["content-length"] == str(len(whole.content))


def test_void(server, store):
    graph = rdflib.Graph().parse(data=server.get(".well-known/void").text, format="turtle")
    (row,) = graph.query(
        """SELECT ?title ?publisher ?licence ?triples { [] a dcat:Dataset ; dcterms:title ?title ;
            dcterms:publisher ?publisher ; dcterms:license ?licence ; void:triples ?triples ;
            void:sparqlEndpoint [] ; dcterms:modified [] }"""
    )
    triples = len(stored_triples(store))
    assert [*map(str, row)] == [
        'A "test"',
        "A library",
        "https://example.org/licence",
        str(triples),
    ]
    assert server.get("health").json()["triples"] == triples


def test_the_sitemap_lists_live_records(demo):
    (sitemap,) = re.findall("<loc>(.*?)</loc>", demo.get("sitemap.xml").text)
    assert len(re.findall("<loc>", demo.get(sitemap).text)) == 61


def test_schemathesis_finds_no_server_error(server, tmp_path):
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{server.address}openapi.json",
    ]
    options = [
        "--checks",
        "not_a_server_error",
        "--max-examples",
        "15",
        "--seed",
        "1",
        "--phases",
        "examples,coverage,fuzzing",
    ]
    done = subprocess.run([*command, *options], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stdout
