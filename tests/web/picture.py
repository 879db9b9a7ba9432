"""`python -m tests.web.picture` remakes the README's picture of the page."""

import tempfile
from pathlib import Path

from tests.report.browser import chromium
from tests.web.serving import ROOT, serving

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as server, chromium() as browser:
        server.ask("open", {"source": "example", "name": "tutorial"})
        server.run()
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(server.address)
        page.wait_for_selector(".file svg")
        page.frame_locator("iframe").locator("body[data-drawn]").wait_for()
        page.screenshot(path=ROOT / "docs/serve.png")
