"""Other web sites get no answer. Streamlit is not started here: `test_server.py` does that."""

import pytest

from nem_core.dashboard.guard import own_pages_only


@pytest.mark.parametrize("kind", ["http", "websocket"])
@pytest.mark.parametrize(
    ("host", "origin", "is_answered"),
    [
        ("127.0.0.1:8501", None, True),
        ("127.0.0.1:8501", "http://127.0.0.1:8501", True),
        ("localhost:9000", "http://localhost:9000", True),
        ("[::1]:8501", "http://[::1]:8501", True),
        ("localhost", "http://localhost", True),
        ("other.invalid:8501", None, False),
        ("other.invalid:8501", "http://other.invalid:8501", False),
        ("localhost.other.invalid", None, False),
        ("127.0.0.1.other.invalid:8501", None, False),
        ("127.0.0.1:8501", "http://other.invalid", False),
        ("127.0.0.1:8501", "http://127.0.0.1:3000", False),
        ("127.0.0.1:8501", "null", False),
        (None, None, False),
    ],
)
def test_only_our_own_pages_are_answered(kind, host, origin, is_answered):
    headers = [(name, value.encode()) for name, value in ((b"host", host), (b"origin", origin)) if value]
    reached, sent = [], []

    async def app(request, *_):
        reached.append(request)

    async def send(message):
        sent.append(message)

    async def ask():
        await own_pages_only(app)({"type": kind, "headers": headers}, None, send)

    with pytest.raises(StopIteration):  # nothing here waits, so it needs no event loop
        ask().send(None)
    assert bool(reached) == is_answered
    if not is_answered:
        assert sent[0].get("status") == 403 or sent[0]["type"] == "websocket.close"
