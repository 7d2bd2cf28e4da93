"""Starting and stopping."""

import socket
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

import uvicorn

from fourfold.errors import refusal
from fourfold.runs import disk
from fourfold.workbench.desk import Desk
from fourfold.workbench.guard import HOST, Guard
from fourfold.workbench.routes import application


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        found = f"port {port} cannot be used ({disk.reason(error)})"
        raise refusal("--port", found, "Give another, or leave the option out.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms between head and body
    return listener


def serve(opened: Path | None, port: int, announce: Callable[[str], None], *, in_browser: bool) -> None:
    """Until Ctrl-C, which is raised again once everything has stopped."""

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            desk.put_away()  # which answers the pages that are waiting for news
            await super().shutdown(sockets)

    with _listening(port) as listener, Desk() as desk:
        if opened:
            desk.open(opened)
        guard = Guard(application(desk), listener.getsockname()[1])
        # No access log, as every address holds the key.
        options = uvicorn.Config(
            guard, lifespan="off", ws="none", log_level="error", proxy_headers=False, timeout_graceful_shutdown=1
        )
        announce(guard.address)
        if in_browser:
            threading.Thread(target=webbrowser.open, args=[guard.address_for_once], daemon=True).start()
        Server(options).run([listener])
