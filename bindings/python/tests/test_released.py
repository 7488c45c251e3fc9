"""Programs and pickles of each release. They are never edited to make a change pass."""

import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = sorted((HERE.parents[2] / "tests/released").iterdir())


@pytest.mark.parametrize("data", RELEASES, ids=lambda data: data.name)
def test_its_program_runs(data):
    subprocess.run([sys.executable, HERE / f"released/{data.name}.py", data], check=True)
