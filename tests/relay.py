"""A small HTTP proxy on loopback, which passes requests on to one fixed port and keeps their heads."""

import select
import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    rbufsize = 0  # so that a request's body is still in the socket once its head is read

    def relay(self):
        self.server.seen.append((self.command, self.path, self.headers))
        if answer := self.server.intercept(self):
            status, body = answer
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Connection", "close")
            self.end_headers()
            self.wfile.write(body)
            self.connection.shutdown(socket.SHUT_WR)
            with suppress(OSError):
                while self.connection.recv(65536):
                    pass
            return
        if "Upgrade" not in self.headers:
            del self.headers["Connection"]
            self.headers["Connection"] = "close"
        head = "".join(f"{name}: {value}\r\n" for name, value in self.headers.items())
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.server.target)) as server:
            server.sendall(f"{self.requestline}\r\n{head}\r\n".encode("latin-1"))
            other = {server: self.connection, self.connection: server}
            while data := (source := select.select(list(other), [], [])[0][0]).recv(65536):
                other[source].sendall(data)

    do_GET = do_HEAD = do_POST = do_PUT = do_PATCH = do_DELETE = do_OPTIONS = do_CONNECT = relay  # noqa: N815

    def log_message(self, *_):
        pass


@contextmanager
def relay(target=None, intercept=lambda request: None):
    """`intercept` may answer a request itself, with a status and a body. The result has `port`, `url` and `seen`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.target, server.intercept, server.seen = target, intercept, []
        server.port, server.url = server.server_port, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
