"""A result's report, parted from the charting library that it carries, so that the page loads that only once."""

from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response

from commgrid.report.html.render import plotly_script
from commgrid.results.folder import REPORT_FILE

# A report has its own scripts and styles, and may fetch nothing.
_FRAME_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
)


def frame(_: Request) -> Response:
    page = b'<!DOCTYPE html><html lang="en"><title>The report</title><script>%s</script><body></body></html>'
    return HTMLResponse(page % plotly_script(), headers={"Content-Security-Policy": _FRAME_POLICY})


def without_library(result: Path) -> Response:
    try:
        return PlainTextResponse((result / REPORT_FILE).read_bytes().replace(plotly_script(), b""))
    except FileNotFoundError:
        raise HTTPException(404, "That answer has been replaced by a later one.") from None
