import shutil

import pytest

from browsing import workbench


@pytest.fixture(scope="package")
def running(tmp_path_factory):
    """One workbench for many tests, in a folder that has a patient's file beside it."""
    outside = tmp_path_factory.mktemp("outside")
    (outside / "secret.csv").write_text("x,truth\nPATIENT-7,1\n0,0\n")
    (outside / "work").mkdir()
    with workbench(outside / "work") as server:
        server.folder = outside / "work"
        yield server


@pytest.fixture
def server(running):
    for path in running.folder.iterdir():
        shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
    return running
