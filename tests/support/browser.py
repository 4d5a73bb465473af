"""The system's Chromium, driven by Playwright."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MILLISECONDS = 45_000
WALL, LAPTOP, TABLET = (1920, 1080), (1366, 768), (820, 1180)
_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def chromium_path():
    found = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    if found is None:
        advice = "Chromium is missing: install it (apt install chromium), or set CHROMIUM to its path"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)
    return found


@contextmanager
def chromium():
    path = chromium_path()
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def page_in(browser, size=LAPTOP, **options):
    """A page in a context of its own, far from the plant's time zone. A script error fails the test."""
    viewport = {"width": size[0], "height": size[1]}
    context = browser.new_context(viewport=viewport, timezone_id="Asia/Tokyo", **options)
    context.set_default_timeout(PATIENCE_MILLISECONDS)
    page, faults = context.new_page(), []

    def note(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    page.on("console", note)
    page.on("pageerror", lambda error: faults.append(error.stack or error.message))
    try:
        yield page
    finally:
        context.close()
    assert not faults, faults
