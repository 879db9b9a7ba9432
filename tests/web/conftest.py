import shutil

import pytest

from tests.web.serving import serving


@pytest.fixture(scope="session")
def running_server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("machine") / "served") as server:
        yield server


@pytest.fixture
def server(running_server):
    """With no case open, and an empty folder."""
    running_server.ask("open", {"source": "blank"})
    for path in running_server.folder.iterdir():
        shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
    return running_server
