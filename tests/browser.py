"""Headless Chromium for tests of our pages. A test module imports both fixtures: `browser` and `page`."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

LAPTOP = {"width": 1280, "height": 800}
PHONE = {"width": 375, "height": 740}
NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
OFFLINE = (
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


# Playwright keeps an event loop running, which must be gone before another module's asyncio tests.
@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        pytest.skip("no Chromium on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", *OFFLINE])
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A laptop-sized page. A script error or a dialog, such as an injected alert, fails the test."""
    context = browser.new_context(viewport=LAPTOP)
    context.set_default_timeout(120_000)
    tab = context.new_page()
    trouble = []
    tab.on("pageerror", lambda error: trouble.append(str(error)))
    tab.on("dialog", lambda dialog: (trouble.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    yield tab
    context.close()
    assert not trouble


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")
