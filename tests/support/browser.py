"""Opens a page in real Chromium, offline."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
LAPTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True}


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"]
        )
        yield browser
        browser.close()


@contextmanager
def report(browser, path, device=LAPTOP):
    """Yield the drawn page. It must raise no error, open no dialog and fetch nothing."""
    with browser.new_context(offline=True, **device) as context:
        page, problems, url = context.new_page(), [], path.resolve().as_uri()
        page.on("pageerror", problems.append)
        page.on("console", lambda note: note.type == "error" and problems.append(note.text))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != url and problems.append(request.url))
        page.goto(url)
        assert not problems
        page.wait_for_selector("body[data-ready]", timeout=90_000)
        yield page
        assert not problems
