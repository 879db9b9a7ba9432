"""Runs `commgrid serve` on a temporary folder, and talks to that server alone."""

import http.client
import json
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlsplit

ROOT = Path(__file__).parents[2]


@dataclass
class Reply:
    status: int
    body: bytes
    headers: http.client.HTTPMessage

    @property
    def json(self):
        return json.loads(self.body)


class Server:
    def __init__(self, address, folder, process):
        self.address, self.folder, self.process = address, folder, process
        self.port, self.prefix = urlsplit(address).port, urlsplit(address).path

    def send(self, route, body=None, headers=None, prefix=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        try:
            content = json.dumps(body) if isinstance(body, dict) else body
            path = (self.prefix if prefix is None else prefix) + route
            connection.request("GET" if body is None else "POST", path, content, headers or {})
            response = connection.getresponse()
            return Reply(response.status, response.read(), response.headers)
        finally:
            connection.close()

    def ask(self, route, body=None):
        reply = self.send(f"api/{route}", body)
        assert reply.status == 200, reply.body
        return reply.json

    def change(self, path, value):
        edits = [{"path": path, "value": value}]
        return self.ask("change", {"revision": self.ask("draft")["revision"], "edits": edits})

    def upload(self, name, content):
        return self.ask(f"upload?name={quote(name, safe='')}", content)["file"]

    def run(self, command="solve"):
        status = self.ask("run", {"command": command})
        while status["running"]:
            status = self.ask("status")
        return status


@contextmanager
def serving(folder, **options):
    command = [sys.executable, "-m", "commgrid", "serve", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **{"cwd": ROOT, **options}) as process:
        try:
            yield Server(process.stdout.readline().strip(), folder, process)
        finally:
            process.terminate()
