"""Starting and stopping the dashboard, without a browser."""

import os
import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import closing
from http.client import HTTPConnection

import pytest
import requests

from nem_core.dashboard import server
from nem_core.paths import APP_ROOT
from tools.browser import NEMSCOPE


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        yield taken.getsockname()[1]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("", [(None, True)]),
        ("--port=9000 --no-browser", [(9000, False)]),
        ("--no-browser --browser --port 9000", [(9000, True)]),
    ],
)
def test_the_dashboards_options(nemscope, monkeypatch, tmp_path, arguments, expected):
    served = []

    def serve(*options):
        served.append(options)
        sys.exit(0)

    monkeypatch.setattr(server, "serve", serve)
    assert (nemscope("--store", tmp_path / "other.duckdb", *arguments.split())[0], served) == (0, expected)
    assert os.environ["NEMSCOPE_STORE"] == str((tmp_path / "other.duckdb").resolve())


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        ("--help", 0, "--no-browser"),
        ("--port eighty", 2, "--port"),
        ("--port", 2, "--port"),
        ("report coverage", 0, "There is no store"),
    ],
)
def test_any_other_command_line_starts_no_server(nemscope, monkeypatch, arguments, code, said):
    monkeypatch.setattr(server, "serve", lambda *_: pytest.fail("It was started."))
    status, *output = nemscope(*arguments.split())
    assert status == code
    assert said in "".join(output)


def test_a_port_that_cannot_be_used_is_a_message(nemscope, busy_port):
    for port in (busy_port, 70_000):
        status, _, said = nemscope("--port", port)
        assert (status, said.startswith(f"Error: Port {port} is in use, or")) == (1, True)


def test_a_busy_usual_port_is_passed_over_and_only_loopback_is_served(monkeypatch, busy_port):
    monkeypatch.setattr(server, "_USUAL_PORTS", [busy_port, 0])
    with server._listen(None) as listener:
        host, port = listener.getsockname()
    assert (host, port == busy_port) == ("127.0.0.1", False)


def test_the_version_is_the_projects(nemscope):
    project = tomllib.loads((APP_ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert nemscope("--version") == (0, f"nemscope {project['version']}\n", "")


LOOSE_SETTINGS = """
[server]
allowedHosts = ["*"]
enableCORS = false
enableXsrfProtection = false
"""


def loosened(folder):
    """A user whose home, working folder and variables all turn Streamlit's protection off."""
    (folder / ".streamlit").mkdir()
    (folder / ".streamlit" / "config.toml").write_text(LOOSE_SETTINGS)
    variables = {"STREAMLIT_SERVER_ENABLE_CORS": "false", "STREAMLIT_SERVER_ENABLE_XSRF_PROTECTION": "false"}
    return {"cwd": folder, "env": os.environ | variables | {"HOME": str(folder), "BROWSER": "echo"}}


def websocket_status(port, host):
    """The connection is to our own server. Only the headers name the host."""
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    names = {"Host": f"{host}:{port}", "Origin": f"http://{host}:{port}", "Sec-WebSocket-Key": "A" * 22 + "=="}
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET", "/_stcore/stream", headers=upgrade | names)
        return connection.getresponse().status


@pytest.mark.skipif(sys.platform != "linux", reason="It uses a Linux signal, and echo as the browser.")
def test_it_opens_a_browser_stays_strict_and_stops_quietly_on_ctrl_c(store, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    arguments = [*NEMSCOPE, "--store", store.path, "--port", str(port)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(arguments, **loosened(tmp_path), **pipes) as started:
        try:
            address = started.stdout.readline().strip()
            assert address == f"http://127.0.0.1:{port}"
            health = requests.get(f"{address}/_stcore/health", timeout=60)
            assert (health.text, health.headers.get("Access-Control-Allow-Origin")) == ("ok", None)
            assert requests.put(f"{address}/_stcore/upload_file/a/b", timeout=60).status_code == 403  # no XSRF token
            assert requests.get(address, headers={"Host": "other.invalid"}, timeout=60).status_code == 403
            assert [websocket_status(port, host) for host in ("localhost", "other.invalid")] == [101, 403]
            started.send_signal(signal.SIGINT)
            assert started.communicate(timeout=60) == ("", f"NEMscope is at {address}. Press Ctrl+C to stop it.\n")
            assert started.returncode == 0
        finally:
            started.kill()
