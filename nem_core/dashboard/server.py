"""The dashboard's server.

Python takes seconds to import Streamlit and pandas, and a browser takes seconds to load Streamlit and Plotly.
`streamlit run` has them take turns. This server listens at once, so that they work at the same time.
"""

import asyncio
import gc
import inspect
import logging
import os
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from typing import TYPE_CHECKING

import uvicorn
from starlette.types import ASGIApp, Receive, Scope, Send

from nem_core.dashboard import frontend
from nem_core.dashboard.guard import own_pages_only
from nem_core.errors import InputError, NemscopeError
from nem_core.paths import APP_ROOT, default_store

if TYPE_CHECKING:
    from streamlit import App

_LOOPBACK, _USUAL_PORTS = "127.0.0.1", range(8501, 8601)


def serve(port: int | None, open_browser: bool) -> None:
    """Until Ctrl+C. With no port, the first usual one that is free."""
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        gc.set_threshold(50_000)  # imports make no garbage, yet by default looking for some takes a fifth of their time
        logging.disable(logging.INFO)  # Streamlit would have every request logged
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}"
        sys.stderr.write(f"NEMscope is at {address}. Press Ctrl+C to stop it.\n")
        if open_browser and _has_desktop():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        asyncio.run(_answer(listener))


def _listen(port: int | None) -> socket.socket:
    for candidate in [port] if port else _USUAL_PORTS:
        with suppress(OSError, OverflowError):
            return socket.create_server((_LOOPBACK, candidate))
    raise InputError(f"Port {candidate} is in use, or is not one that you may use. Choose another with --port.")


def _has_desktop() -> bool:
    """Without one, Python would start a text browser in the terminal."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))


async def _answer(listener: socket.socket) -> None:
    is_ready = asyncio.Event()

    async def route(request: Scope, receive: Receive, send: Send) -> None:
        respond: ASGIApp | None = frontend.response_to(request)
        if respond is None:
            await is_ready.wait()
            respond = dashboard
        await respond(request, receive, send)

    # Loopback needs no compression, and no pings that a busy tab might miss.
    config = uvicorn.Config(
        own_pages_only(route),
        lifespan="off",
        ws_per_message_deflate=False,
        ws_ping_interval=None,
        timeout_graceful_shutdown=1,
    )
    config.load()
    serving = asyncio.create_task(uvicorn.Server(config).serve([listener]))
    dashboard = await asyncio.to_thread(_prepare_dashboard)
    async with dashboard.lifespan()(dashboard):
        is_ready.set()
        await serving


def _prepare_dashboard() -> "App":
    """No page runs until this ends, since two threads that import the same packages can deadlock."""
    import streamlit as st

    dashboard = st.App(APP_ROOT / "app.py")
    st.config.set_option("server.headless", True)  # or Streamlit offers its developers' tools to the analyst
    from nem_core.dashboard import shell  # noqa: F401  (so that the first page finds its imports done)
    from nem_core.ingest.demo import demo_prices

    with suppress(NemscopeError, OSError):  # the page tries again, and shows why
        if not default_store().exists():
            demo_prices()
    inspect.stack()  # Streamlit calls this for the first element, and the first call is slow
    return dashboard
