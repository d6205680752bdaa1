"""The dashboard's server: `app.py` as an `st.App` under Uvicorn, as Streamlit's manual describes."""

import os
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from importlib import import_module

import streamlit as st
import uvicorn
from starlette.middleware import Middleware

from nem_core.dashboard.guard import own_pages_only
from nem_core.errors import InputError
from nem_core.paths import APP_ROOT

_LOOPBACK = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)


def serve(port: int | None, open_browser: bool) -> None:
    """Until Ctrl+C. With no port, the first usual one that is free."""
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        # Streamlit takes its settings from the .streamlit folder beside the script.
        dashboard = st.App(APP_ROOT / "app.py", middleware=[Middleware(own_pages_only)])
        # Before any page runs, since two tabs that import the same packages at once can deadlock.
        import_module("nem_core.dashboard.shell")
        settings = uvicorn.Config(
            dashboard,
            log_level="warning",
            ws_per_message_deflate=False,  # compression only costs time on loopback
            ws_ping_interval=None,  # a busy tab might miss a ping, and be cut off
            timeout_graceful_shutdown=1,
        )
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}"
        print(f"NEMscope is at {address}. Press Ctrl+C to stop it.", file=sys.stderr)
        if open_browser and _has_desktop():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        uvicorn.Server(settings).run([listener])


def _listen(port: int | None) -> socket.socket:
    for candidate in [port] if port else _USUAL_PORTS:
        with suppress(OSError, OverflowError):
            return socket.create_server((_LOOPBACK, candidate))
    raise InputError(f"Port {candidate} is in use, or is not one that you may use. Choose another with --port.")


def _has_desktop() -> bool:
    """Without one, Python would start a text browser in the terminal."""
    if sys.platform == "linux":
        return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    return True
