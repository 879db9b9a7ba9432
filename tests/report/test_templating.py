"""Compiled templates are kept between runs, and never stand in the way of a page."""

import sys

import pytest
from jinja2 import Environment

from commgrid.report import templating


@pytest.fixture
def rendered(monkeypatch, tmp_path):
    """As in a new process, with `tmp_path / "kept"` for its bytecode."""
    monkeypatch.setattr(templating, "_BYTECODE_FOLDER", tmp_path / "kept")
    templates = tmp_path / "greetings" / "templates"
    templates.mkdir(parents=True)
    (templates.parent / "__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)

    def render(source="Hello {{ name }}"):
        (templates / "page.html").write_text(source)
        environment = templating.templates_of.__wrapped__("greetings")
        return environment.get_template("page.html").render(name="<b>")

    yield render
    sys.modules.pop("greetings", None)


def test_a_template_is_compiled_once(rendered, tmp_path, monkeypatch):
    (tmp_path / "kept").mkdir()
    rendered()
    monkeypatch.delattr(Environment, "compile")
    assert rendered() == "Hello &lt;b&gt;"


def test_it_is_compiled_again_after_a_change_to_it_or_to_the_options(rendered, tmp_path, monkeypatch):
    (tmp_path / "kept").mkdir()
    with monkeypatch.context() as patch:
        patch.setitem(templating._OPTIONS, "autoescape", False)
        assert rendered() == "Hello <b>"
    assert rendered() == "Hello &lt;b&gt;"
    assert rendered("Bye {{ name }}") == "Bye &lt;b&gt;"


def test_a_damaged_copy_is_replaced(rendered, tmp_path):
    (tmp_path / "kept").mkdir()
    rendered()
    (kept,) = (tmp_path / "kept").iterdir()
    kept.write_bytes(kept.read_bytes()[:30])
    assert rendered() == "Hello &lt;b&gt;"
    assert kept.stat().st_size > 30


def test_nothing_is_kept_where_python_keeps_no_bytecode(rendered, tmp_path):
    assert rendered() == "Hello &lt;b&gt;"
    assert not (tmp_path / "kept").exists()
