"""A stand-in for the collection's server, on loopback."""

import io
import tarfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

MATRIX = b"%%MatrixMarket matrix coordinate real general\n3 2 3\n1 1 4\n2 2 5\n3 1 -1\n"
COMPANION = b"%%MatrixMarket matrix array real general\n3 1\n7\n8\n9\n"
DENSE = [[4, 0], [0, 5], [-1, 0]]
INDEX_PATH = "/files/ssstats.csv"


def tar_gz(members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def archive_of(name, matrix=MATRIX):
    return tar_gz({f"{name}/{name}_b.mtx": COMPANION, f"{name}/{name}.mtx": matrix})


def index_of(*names):
    rows = [f"{name.replace('/', ',')},3,2,3,1,0,0,0,0,0,test problem,3" for name in names]
    return "\n".join([str(len(rows)), "01-Jan-2020 00:00:00", *rows, ""]).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        route = self.server.routes.get(self.path)
        if route is None:
            self.send_error(404)
        elif callable(route):
            route(self)
        else:
            self.reply(route, len(route))

    def reply(self, body, length=None, status=200, **headers):
        self.send_response(status)
        for name, value in ({"Content-Length": length} | headers).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@contextmanager
def collection_server(routes):
    """`routes` maps a path to its bytes, or to a function that answers the request."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.routes, server.requests, server.closing = routes, [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
