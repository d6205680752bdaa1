"""A loopback stand-in for NEMWEB, which misbehaves on request."""

import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

OUTAGE_PAGES = {"maintenance": b"<!DOCTYPE html><h1>Back soon</h1>", "plain notice": b"Back soon", "blank": b""}


class Nemweb(ThreadingHTTPServer):
    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.pages, self.faults, self.requests, self.agents = {}, [], [], set()
        self.gates = {}  # by path, an event for which the second half of the file waits
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def offer(self, folder, files):
        links = (
            f'Monday 1:00 AM {len(content)} <A HREF="{folder}{name}">{name}</A><br>' for name, content in files.items()
        )
        self.pages |= {folder: f'<pre><A HREF="/">[To Parent Directory]</A>{"".join(links)}</pre>'.encode()}
        self.pages |= {folder + name: content for name, content in files.items()}

    def close(self):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, wanted = self.server, self.headers["Range"]
        site.requests.append((self.path, wanted))
        site.agents.add(self.headers["User-Agent"])
        fault, body = site.faults.pop(0) if site.faults else None, site.pages.get(self.path)
        start = int(wanted[6:-1]) if wanted and fault != "no ranges" else 0
        if fault in OUTAGE_PAGES:
            body, start = OUTAGE_PAGES[fault], 0
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            self.end_headers()
        elif fault == "stall":
            time.sleep(1)
        elif isinstance(fault, int) or not isinstance(body, bytes):
            self.send_error(fault or body or 404)
        elif str(fault).startswith("http"):
            self.send_response(302)
            self.send_header("Location", fault)
            self.end_headers()
        else:
            self.send_response(206 if start else 200)
            self.send_header("Content-Length", len(body) - start)
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
            self.end_headers()
            if gate := site.gates.get(self.path):
                self.wfile.write(body[start : len(body) // 2])
                start = max(start, len(body) // 2)
                gate.wait(60)
            end = {"cut": len(body) // 2, "drip": start + 70_000}.get(fault)
            with suppress(ConnectionError):
                self.wfile.write(body[start:end])

    def log_message(self, *_):
        pass
