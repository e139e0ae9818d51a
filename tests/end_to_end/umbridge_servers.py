"""UM-Bridge servers on loopback: the package's own, and one that answers as it is told."""

import asyncio
import contextlib
import http.server
import json
import socket
import subprocess
import sys
import threading
import time
from unittest import mock

import umbridge
from aiohttp import web

from conftest import ROOT


def listen():
    return socket.create_server(("127.0.0.1", 0))


def address_of(listener):
    return f"http://127.0.0.1:{listener.getsockname()[1]}"


@contextlib.contextmanager
def package_server(*models):
    # The package would listen on every interface and never return, so only its app is taken.
    with mock.patch.object(web, "run_app") as run_app:
        umbridge.serve_models(list(models))
    loop = asyncio.new_event_loop()
    runner = web.AppRunner(run_app.call_args.args[0], access_log=None)
    listener = listen()
    loop.run_until_complete(runner.setup())
    loop.run_until_complete(web.SockSite(runner, listener).start())
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield address_of(listener)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.run_until_complete(runner.cleanup())
        loop.close()


@contextlib.contextmanager
def example_server():
    with listen() as listener:
        url, place = address_of(listener), listener.getsockname()
    line = [sys.executable, ROOT / "examples/umbridge/server.py", str(place[1])]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL) as process:
        try:
            while True:
                assert process.poll() is None
                with contextlib.suppress(ConnectionRefusedError), socket.create_connection(place):
                    break
                time.sleep(0.02)
            yield url, process
        finally:
            process.kill()


class Script(http.server.BaseHTTPRequestHandler):
    """An answer is an object, a text, (status, text, headers), or a function of the request that
    returns one of those. None closes the connection."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.path, self.client_address, self.headers))
        answer = self.server.answers[self.path.rpartition("/")[2]]
        if callable(answer):
            answer = answer(json.loads(body))
        if answer is None:
            self.close_connection = True
            return
        status, text, headers = answer if isinstance(answer, tuple) else (200, answer, {})
        data = (text if isinstance(text, str) else json.dumps(text)).encode()
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(data)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def scripted_server(kind=http.server.ThreadingHTTPServer, tls=None, **answers):
    """Unless told otherwise, its model returns the two numbers that it is given."""
    with kind(("127.0.0.1", 0), Script) as server:
        server.url, server.requests = address_of(server.socket), []
        server.answers = {
            "Info": {"protocolVersion": 1.0, "models": ["echo"]},
            "ModelInfo": {"support": {"Evaluate": True, "Gradient": True}},
            "InputSizes": {"inputSizes": [2]},
            "OutputSizes": {"outputSizes": [2]},
            "Evaluate": lambda request: {"output": request["input"]},
            "Gradient": lambda request: {"output": request["sens"]},
            **answers,
        }
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
            server.url = server.url.replace("http", "https")
        thread = threading.Thread(target=server.serve_forever, args=[0.005])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
