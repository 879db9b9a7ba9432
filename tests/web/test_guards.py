import json

import psutil
import pytest

from commgrid.web.folder import UPLOAD_BYTES

ROUTES = ["", "main.js", "api/draft", "api/download/case", "report/frame", "report/1"]
OPENING = {"source": "example", "name": "tutorial"}


def test_it_listens_on_loopback_only(server):
    process = psutil.Process(server.process.pid)
    sockets = getattr(process, "net_connections", None) or process.connections
    assert [tuple(each.laddr) for each in sockets() if each.status == "LISTEN"] == [("127.0.0.1", server.port)]


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_needs_the_token(server, route):
    for prefix in ("/", "/wrong/", f"{server.prefix[:-2]}/", f"{server.prefix[:-1]}x/", "/%C3%A9/"):
        reply = server.send(route, prefix=prefix)
        assert (reply.status, b"token" in reply.body) == (403, True)
        assert server.prefix.strip("/").encode() not in reply.body


@pytest.mark.parametrize("host", ["site.example", "site.example:{port}", "127.0.0.1.site.example:{port}", "127.0.0.1"])
def test_another_host_is_refused_even_with_the_token(server, host):
    reply = server.send("api/draft", headers={"Host": host.format(port=server.port)})
    assert (reply.status, b"Host" in reply.body) == (403, True)


@pytest.mark.parametrize("origin", ["http://site.example", "null", "http://127.0.0.1:1", "https://127.0.0.1:{port}"])
def test_another_origin_changes_nothing_even_with_the_token(server, origin):
    reply = server.send("api/open", OPENING, {"Origin": origin.format(port=server.port)})
    assert (reply.status, b"Origin" in reply.body) == (403, True)
    assert server.ask("draft")["data"] is None


def test_its_own_page_is_let_in_and_may_fetch_from_nowhere_else(server):
    host = f"localhost:{server.port}"
    reply = server.send("", headers={"Host": host, "Origin": f"http://{host}"})
    assert reply.status == 200
    assert reply.headers["Content-Security-Policy"].startswith("default-src 'self';")
    assert reply.headers["Referrer-Policy"] == "same-origin"


def test_an_upload_past_the_stated_limit_is_refused(server):
    assert server.ask("choices")["upload_bytes"] == UPLOAD_BYTES
    declared = server.send("api/upload?name=a.csv", b"", {"Content-Length": str(UPLOAD_BYTES + 1)})
    undeclared = server.send("api/upload?name=a.csv", iter([bytes(UPLOAD_BYTES), b"1"]))
    for reply in (declared, undeclared):
        assert (reply.status, b"100 MB" in reply.body) == (413, True)
    assert list(server.folder.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "kept"),
    [("../../up.csv", "_.._up.csv"), ("a\\*?.csv", "a___.csv"), (".hidden", "hidden"), ("Müller\n.csv", "Müller_.csv")],
)
def test_an_uploads_name_is_never_a_path(server, name, kept):
    assert server.upload(name, b"1") == f"uploads/{kept}"
    assert [path.name for path in (server.folder / "uploads").iterdir()] == [kept]


def test_an_upload_overwrites_nothing(server):
    assert [server.upload("a.csv", content) for content in (b"1", b"2", b"1")] == [
        *("uploads/a.csv", "uploads/a-2.csv", "uploads/a.csv")
    ]
    assert (server.folder / "uploads/a.csv").read_bytes() == b"1"


def test_the_server_itself_follows_no_link_out_of_the_folder(server, tmp_path):
    (tmp_path / "private.yaml").write_text("name: private")
    for name in ("uploads", "data"):
        (server.folder / name).symlink_to(tmp_path)
    (server.folder / "link.yaml").symlink_to(tmp_path / "private.yaml")
    assert "private" not in json.dumps(server.ask("choices")["files"] + server.ask("choices")["cases"])
    for route, body in [
        ("upload?name=a.csv", b"1"),
        ("open", OPENING),
        ("open", {"source": "folder", "name": "link.yaml"}),
        ("open", {"source": "folder", "name": str(tmp_path / "private.yaml")}),
        ("save", {"name": "link.yaml", "overwrite": True}),
    ]:
        assert server.send(f"api/{route}", body).status == 400
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("private.yaml", "name: private")]
    assert server.send("../api.py").status == server.send("%2e%2e/api.py").status == 404


def test_a_case_is_confined_in_all_that_the_server_does_with_it(server, tmp_path):
    (tmp_path / "load.csv").write_text("kW\n7\n")
    house = {"name": "a", "load_kw": {"file": str(tmp_path / "load.csv")}}
    server.change([], {"time": {"steps": 1}, "grid": {"buy": 0.2}, "houses": [house]})
    packed = server.send("api/download/case").json
    for problems in (server.ask("review")["faults"], server.run()["problems"], packed["problems"]):
        assert [(each["field"], "outside the folder" in each["message"]) for each in problems] == [
            ("houses[0].load_kw", True)
        ]


@pytest.mark.parametrize("body", [b"{", {"revision": "x"}, {"edits": [{"path": [], "value": 3}]}])
def test_a_malformed_change_is_refused(server, body):
    body = {"revision": server.ask("draft")["revision"], **body} if isinstance(body, dict) else body
    assert server.send("api/change", body).status == 400
