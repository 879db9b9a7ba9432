"""Opens reports in the system's Chromium. `python -m tests.report.browser` remakes the README's picture."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

import commgrid

ROOT = Path(__file__).parents[2]
NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")


@contextmanager
def chromium():
    paths = (shutil.which(name) for name in (os.environ.get("CHROMIUM"), *NAMES) if name)
    if not (path := next(filter(None, paths), None)):
        raise RuntimeError("There is no Chromium: run `make test-browser`, or set CHROMIUM to its program.")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as browser:
        yield browser


@contextmanager
def opened(browser, result, width=1000, **options):
    """The result's report, fully drawn. Fails on leaving if the page logged, threw, asked or fetched anything."""
    with (
        tempfile.TemporaryDirectory() as folder,
        browser.new_context(viewport={"width": width, "height": 800}, offline=True, **options) as context,
    ):
        result.save(folder)
        address, page, faults = Path(folder, "report.html").as_uri(), context.new_page(), []
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.goto(address)
        page.wait_for_selector("body[data-drawn]")
        yield page
        assert faults == []


def take_picture(path):
    result = commgrid.solve(commgrid.load(ROOT / "cases" / "street.yaml"))
    with chromium() as browser, opened(browser, result, device_scale_factor=1.25) as page:
        hidden = "nav, h2, section:not(:has([aria-label='Supply against load']))"
        page.add_style_tag(content=hidden + " { display: none } section { margin-top: 1.5rem }")
        chart = page.locator(".chart:visible").first.bounding_box()
        page.screenshot(
            path=path,
            full_page=True,
            clip={**chart, "x": 0, "y": 0, "width": 1000, "height": chart["y"] + chart["height"] + 16},
        )


if __name__ == "__main__":
    take_picture(ROOT / "docs" / "report.png")
