import shutil
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
PROGRAM = Path(sys.executable).with_name("tertium")


@pytest.fixture
def sessions(tmp_path, monkeypatch):
    """A copy of the example sessions, as the working directory."""
    shutil.copytree(PROJECT / "sessions", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path
