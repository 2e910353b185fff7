import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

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

    def open_page(path="", at=server, **options):
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"], **options)
        page.on(
            "console",
            lambda message: errors.extend([message.text] if message.type == "error" else []),
        )
        for event in ("pageerror", "dialog"):
            page.on(event, errors.append)
        page.goto(at.address + path)
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert errors == []
