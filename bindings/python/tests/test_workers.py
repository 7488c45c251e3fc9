"""A live package in forked workers, under real servers."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.request

import pytest

import wenn

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells of writers")

APPLICATION = """
import json, os, wenn
reloads = []
live = wenn.LivePackage("rules", reloads.append)

def application(_, start):
    start("200 OK", [("Connection", "close")])
    return [json.dumps([os.getpid(), live.current.variable("v", {}), len(reloads)]).encode()]
"""
SERVERS = {
    "gunicorn": "from gunicorn.app.wsgiapp import run; sys.argv[1:] = "
    "['--preload', '--workers=2', '--bind=fd://FD', 'app']; run()",
    "uWSGI": "import pyuwsgi; pyuwsgi.run('--master', '--processes=2', '--die-on-term', "
    "'--http-socket=fd://FD', '--module=app', '--need-app')",
}


def constant(value):
    return f"schema_version = 1\ntype = 'int'\n[resolve]\ndefault = {value}"


@pytest.fixture
def flag(tmp_path):
    (tmp_path / "rules/variables").mkdir(parents=True)
    (tmp_path / "rules/wenn.toml").write_text("schema_version = 1")
    (tmp_path / "rules/variables/v.toml").write_text(constant(1))
    return tmp_path / "rules/variables/v.toml"


def write_slowly(flag):
    """Writes 250, and pauses after the 2."""
    script = 'exec > "$0"; printf %s "$1"; sleep 1.5; printf 50'
    writer = subprocess.Popen(["sh", "-c", script, flag, constant(2)])
    while not flag.read_text().endswith("= 2"):
        time.sleep(0.01)
    return writer


@pytest.mark.parametrize("name", SERVERS)
def test_every_worker_reaches_the_newest_whole_version(name, flag, tmp_path):
    (tmp_path / "app.py").write_text(APPLICATION)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        script = "import sys; " + SERVERS[name].replace("FD", str(listener.fileno()))
        server = subprocess.Popen(
            [sys.executable, "-c", script], cwd=tmp_path, pass_fds=[listener.fileno()]
        )
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            assert json.load(opener.open(url, timeout=60))[1:] == [1, 0]
            with write_slowly(flag):
                newest, deadline = {}, time.monotonic() + 60
                while len(newest) < 2 and time.monotonic() < deadline:
                    worker, value, reloads = json.load(opener.open(url, timeout=20))
                    assert value in (1, 250)
                    newest.update({worker: reloads} if value == 250 and reloads else {})
            assert list(newest.values()) == [1, 1]
        finally:
            server.terminate()
            server.wait()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_worker_that_is_forked_during_a_write_waits_for_its_end(flag):
    with wenn.LivePackage(flag.parents[1]) as live, write_slowly(flag):
        if (child := os.fork()) == 0:
            for _ in range(2000):
                if (value := live.current.variable("v", {})) != 1:
                    break
                time.sleep(0.01)
            os._exit(value)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 250
