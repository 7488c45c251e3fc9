import json
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def command():
    build = ["cargo", "build", "--quiet", "--message-format=json"]
    messages = subprocess.check_output(build, cwd=ROOT, text=True).splitlines()
    return next(filter(None, (json.loads(line).get("executable") for line in messages)))
