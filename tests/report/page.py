"""A report as tests read it."""

import json
import re
from html import unescape

from commgrid.report.html import render_report
from commgrid.results.kinds import columns_of


class Page:
    def __init__(self, result):
        self.html = render_report(result.summary, columns_of(result)).decode().partition("<footer>")[0]
        self.words = unescape(re.sub(r"<(script|style).*?</\1>|<.*?>", " ", self.html, flags=re.S))

    def data(self, title, nth=0):
        pattern = r'<h3>([^<]*)</h3>(?:(?!<h3>).)*?<script type="application/json">(.*?)</script>'
        return [json.loads(data) for name, data in re.findall(pattern, self.html, re.S) if unescape(name) == title][nth]

    def rows(self, title):
        """Of the first table after this heading, as it stands before any script runs."""
        table = unescape(self.html).partition(f">{title}</h")[2].partition("</table>")[0]
        return [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in re.findall(r"<tr><td.*?</tr>", table)]

    def traces(self, title, setting="", nth=0):
        return {trace.get("name"): trace for trace in self.data(title, nth)[setting]["data"]}
