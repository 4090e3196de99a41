"""Running the server on a thread, beside the pipeline."""

import errno
import math
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from vitalfuse.core.errors import InputError, VitalfuseError
from vitalfuse.server.access import Access
from vitalfuse.server.aiming import PATIENCE_S
from vitalfuse.server.app import make_app
from vitalfuse.server.broadcast import MAX_CLIENTS, SEND_S
from vitalfuse.server.hub import Hub

SEND_BUFFER_BYTES = 32_768  # small, so that a client that wakes up has only seconds of old messages to read


@contextmanager
def serving(hub: Hub, access: Access, port: int) -> Iterator[str]:
    """Yields the server's URL. Port 0 is any free one."""
    config = uvicorn.Config(
        make_app(hub, access),
        log_config=None,
        log_level="error",
        access_log=False,  # a WebSocket's URL may hold the token
        proxy_headers=False,
        server_header=False,
        limit_concurrency=2 * MAX_CLIENTS,  # uvicorn refuses only HTTP requests above this
        timeout_graceful_shutdown=math.ceil(PATIENCE_S) + 1,  # a request for a preview may be waiting
        ws="websockets-sansio",
        ws_max_size=1024,  # clients have nothing to say
        ws_per_message_deflate=False,  # it would compress each message once per client
    )
    server = uvicorn.Server(config)
    with _listen(access.host, port) as listener:
        host, port = listener.getsockname()[:2]
        thread = threading.Thread(target=server.run, args=([listener],), name="server", daemon=True)
        thread.start()
        try:
            while not server.started:
                if not thread.is_alive():
                    raise VitalfuseError("the server could not start")
                time.sleep(0.01)
            host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
            yield f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        finally:
            server.should_exit = True
            thread.join()


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"port {port} is in use. Choose another with --port") from error
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from error
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
    if hasattr(socket, "TCP_USER_TIMEOUT"):  # closing alone waits for a stalled client to read its buffer
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, round(1000 * SEND_S))
    return listener
