"""The site in a real browser."""

import csv
import json
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.sparql_app.conftest import HOSTILE
from tests.sparql_app.queries.test_query_workers import RUNAWAY

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        pytest.skip("NO BROWSER: install chromium to test the pages in one")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser, server):
    errors = []

    def open_page(path="", **options):
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"], **options)
        page.on(
            "console", lambda message: errors.extend([message.text] * (message.type == "error"))
        )
        for event in ("pageerror", "dialog"):
            page.on(event, errors.append)
        page.goto(server.address + path)
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert errors == []


@pytest.mark.parametrize("has_javascript", [True, False])
def test_search_open_follow_and_query(visit, has_javascript):
    page = visit(java_script_enabled=has_javascript)
    page.get_by_label("Search").fill("mark twain")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Twain, Mark, 1835-1910", exact=True).click()
    page.get_by_role("link", name="Clemens, Samuel").first.click()
    expect(page.locator("h1")).to_have_text("Clemens, Samuel Langhorne, 1835-1910")
    page.get_by_role("link", name="SPARQL", exact=True).click()
    page.get_by_role("link", name="How many musicians").click()
    expect(page.locator(".chart rect")).to_have_count(3)
    page.get_by_label("Query").fill("SELECT ?x { ?x skos:prefLabel 'Operas' }")
    page.get_by_role("button", name="Run").click()
    expect(page.locator(".rows")).to_contain_text("sample/operas")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    assert download.value.path().read_text().split() == [
        "x",
        "http://localhost:8000/authorities/sample/operas",
    ]
    page.locator(".rows a").click()
    expect(page.locator("h1")).to_have_text("Operas")


@pytest.mark.parametrize("has_javascript", [True, False])
def test_narrowing_by_keyboard(visit, has_javascript):
    page = visit("search", java_script_enabled=has_javascript)
    for name in (r"^Composers \d", r"^Austria \d", "^Born 179"):
        with page.expect_navigation():
            page.get_by_role("link", name=re.compile(name)).last.press("Enter")
    expect(page.locator(".results a")).to_have_text(["Schubert, Franz, 1797-1828"])
    page.get_by_label("Born from").fill("1770")
    page.keyboard.press("Enter")
    expect(page.locator(".results")).to_contain_text("Beethoven")
    labels = page.locator(".results a").all_text_contents()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download as CSV").press("Enter")
    lines = download.value.path().read_text("utf-8-sig").splitlines()
    assert [row["label"] for row in csv.DictReader(lines)] == labels
    page.get_by_role("link", name="Open as SPARQL").press("Enter")
    expect(page.locator(".rows tbody tr")).to_have_count(len(labels))
    page.go_back()
    page.get_by_role("link", name="Remove Born").press("Enter")
    expect(page.locator(".results")).to_contain_text("Salieri")


def test_maps_ask_no_other_host(visit, server):
    page, asked = visit(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{server.address}authorities/sample/vienna")
    expect(page.locator(".map .mark")).to_have_count(1)
    expect(page.locator("main")).not_to_contain_text("POINT")
    page.goto(f"{server.address}sparql")
    query = "SELECT * { ?place rdfs:label ?name ; geo:hasGeometry/geo:asWKT ?shape }"
    page.get_by_label("Query", exact=True).fill(query)
    page.keyboard.press("Control+Enter")
    london, warsaw, paris = (
        page.locator(".map a").filter(has_text=name) for name in ("London", "Warsaw", "Paris")
    )
    assert london.bounding_box()["x"] < paris.bounding_box()["x"] < warsaw.bounding_box()["x"]
    assert warsaw.bounding_box()["y"] < london.bounding_box()["y"] < paris.bounding_box()["y"]
    paris.press("Enter")
    expect(page.locator("h1")).to_have_text("Paris (France)")
    assert all(url.startswith(server.address) for url in asked)


def test_suggestions_by_keyboard(visit):
    page = visit()
    page.get_by_label("Search").press_sequentially("marie cur")
    expect(page.get_by_role("option").first).to_contain_text("Curie, Marie")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Curie, Marie, 1867-1934")
    page.get_by_role("button", name="Copy IRI").click()
    assert page.evaluate("navigator.clipboard.readText()").endswith(
        "/authorities/sample/marie-curie"
    )


def test_the_editor(visit):
    page = visit("sparql")
    editor = page.get_by_label("Query", exact=True)
    editor.fill("")
    editor.press_sequentially("SELECT * {\n?a predecessor")
    expect(page.get_by_role("option").first).to_contain_text("rdau:P60683")
    page.keyboard.press("Enter")
    expect(editor).to_have_value("SELECT * {\n?a rdau:P60683 ")
    editor.press_sequentially("?b ?oops }")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("alert")).to_contain_text("line 2")
    expect(page.locator("#colours .wrong")).to_have_text("?oops")
    expect(page.locator("#colours .keyword")).to_have_text("SELECT")
    editor.fill(RUNAWAY)
    page.keyboard.press("Control+Enter")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#results")).to_have_text("Cancelled.")
    editor.fill("ASK { [] a schema:Person }")
    page.get_by_role("button", name="Copy a link").click()
    page.goto(page.evaluate("navigator.clipboard.readText()"))
    expect(page.locator("#results strong")).to_have_text("Yes")


def test_a_succession_is_drawn_in_time_order(visit):
    page = visit("authorities/sample/afl")
    boxes = page.get_by_role("group", name="The bodies before and after").locator("a")
    tops = [
        boxes.filter(has_text=name).bounding_box()["y"]
        for name in ("Organized Trades", "American", "AFL-CIO")
    ]
    assert tops == sorted(set(tops))
    assert abs(boxes.filter(has_text="Congress of Industrial").bounding_box()["y"] - tops[1]) < 2
    boxes.filter(has_text="AFL-CIO").click()
    expect(page.locator("h1")).to_have_text("AFL-CIO")


def test_record_text_stays_text(visit):
    page = visit("authorities/names/n1")
    expect(page.locator("h1")).to_have_text(HOSTILE)
    assert (
        json.loads(page.locator("script[type='application/ld+json']").text_content())["name"]
        == HOSTILE
    )


@pytest.mark.parametrize(
    "path",
    [
        "",
        "authorities/sample/vienna",
        "search?q=a",
        "search?place=Austria",
        "browse",
        "sparql",
        "docs",
        "vocab",
    ],
)
def test_pages_fit_a_phone_in_the_dark(visit, path):
    page = visit(path, viewport={"width": 360, "height": 700}, color_scheme="dark")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(22, 25, 29)"
