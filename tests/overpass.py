"""A made-up Overpass server on loopback. It also answers as a proxy, without passing anything on."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

BOX = [-8.62, 41.14, -8.60, 41.16]
ELEMENTS = [
    {"type": "way", "id": 10, "nodes": [1, 2], "tags": {"highway": "residential", "name": 'Sé & <"Co">'}},
    {"type": "node", "id": 1, "lat": 41.15, "lon": -8.615},
    {"type": "node", "id": 2, "lat": 41.15, "lon": -8.605},
    {"type": "node", "id": 3, "lat": 41.1501, "lon": -8.61, "tags": {"shop": "bakery"}},
    {"type": "node", "id": 2, "lat": 41.15, "lon": -8.605},
]


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        query = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"][0]
        server.asked.append({"path": self.path, "query": query, "headers": self.headers})
        if server.silent:
            server.closing.wait()
            return
        body = server.reply if isinstance(server.reply, bytes) else json.dumps(server.reply).encode()
        self.send_response(server.status)
        self.send_header("Content-Length", str(len(body) + server.missing_bytes))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.status, server.reply = [], 200, {"elements": ELEMENTS}
        server.silent, server.missing_bytes, server.closing = False, 0, threading.Event()
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
