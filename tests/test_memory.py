import subprocess
import sys

import pytest

from commgrid import InputError, memory
from commgrid.memory import GB


def test_work_is_passed_warned_of_or_refused_by_its_size(monkeypatch, caplog):
    monkeypatch.setenv("COMMGRID_MEMORY_GB", "8")
    memory.require(1 * GB, "this", "do less")
    assert not caplog.messages
    memory.require(3 * GB, "this", "do less")
    assert caplog.messages == ["this needs about 3.0 GB of memory, and 8.0 GB is free; do less"]
    with pytest.raises(InputError, match=r"this needs about 9\.0 GB of memory, but only 8\.0 GB is free; do less"):
        memory.require(9 * GB, "this", "do less")


@pytest.mark.parametrize("stated", ["lots", "-1", "nan"])
def test_a_stated_size_must_be_one(monkeypatch, stated):
    monkeypatch.setenv("COMMGRID_MEMORY_GB", stated)
    with pytest.raises(InputError, match="COMMGRID_MEMORY_GB"):
        memory.available_bytes()


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/job/step", {"job/memory.max": 900, "job/memory.current": 500, "job/memory.stat": "inactive_file 200"}),
        (
            "4:memory:/seen/only/from/outside",
            {"memory/memory.limit_in_bytes": 900, "memory/memory.usage_in_bytes": 300, "memory/memory.stat": ""},
        ),
    ],
)
def test_a_containers_limit_counts(monkeypatch, tmp_path, own, files):
    for name, content in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(str(content))
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    assert memory.available_bytes() == 600


@pytest.mark.skipif(sys.platform != "linux", reason="sets a limit on the address space")
def test_ulimit_counts():
    script = "import resource; resource.setrlimit(resource.RLIMIT_AS, (300_000_000, 300_000_000))\n"
    script += "from commgrid import memory; print(memory.available_bytes())"
    assert 0 < int(subprocess.check_output([sys.executable, "-c", script])) < 300_000_000
