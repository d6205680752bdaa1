"""Keeping other web sites away from the user's data.

Listening on loopback is not enough, because any page that the user visits can have the browser call 127.0.0.1. Such a
call names that site: as its Origin, or as its Host if the site has pointed its own name at 127.0.0.1. This check stands
in front of Streamlit, so no Streamlit setting can loosen it. It also spares Streamlit from judging a strange Origin,
for which it would ask an outside service for this machine's address.
"""

import re

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_LOOPBACK_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d+)?", re.IGNORECASE)
_REFUSAL = "NEMscope answers only its own pages, at 127.0.0.1 or localhost."


def own_pages_only(app: ASGIApp) -> ASGIApp:
    async def guarded(request: Scope, receive: Receive, send: Send) -> None:
        if request["type"] == "lifespan" or _is_own(Headers(scope=request)):
            await app(request, receive, send)
        elif request["type"] == "websocket":
            await WebSocketClose()(request, receive, send)
        else:
            await PlainTextResponse(_REFUSAL, status_code=403)(request, receive, send)

    return guarded


def _is_own(headers: Headers) -> bool:
    """A browser sends no Origin for an address that is typed in, or a link that is followed."""
    host = headers.get("host", "")
    return bool(_LOOPBACK_HOST.fullmatch(host)) and headers.get("origin") in (None, f"http://{host}")
