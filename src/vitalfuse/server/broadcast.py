"""The WebSocket stream. A client has no queue: whenever it can take a message, it gets the newest."""

import asyncio
from contextlib import suppress

from starlette.status import WS_1013_TRY_AGAIN_LATER
from starlette.websockets import WebSocket, WebSocketDisconnect

from vitalfuse.server.hub import Hub

HEARTBEAT_S = 2.0  # without a new result, the present state is sent again after this long
MAX_CLIENTS = 400  # with each one's small buffers, this bounds what clients can cost
SEND_S = 10.0  # a client that takes nothing for this long is dropped


class Broadcast:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._clients = 0
        self._changed = asyncio.Event()
        self._texts: dict[bool, tuple[object, str]] = {}

    def wake(self) -> None:
        """On the server's loop."""
        self._changed.set()
        self._changed = asyncio.Event()

    async def serve(self, socket: WebSocket, waves: bool) -> None:
        await socket.accept()
        if self._clients >= MAX_CLIENTS:
            await socket.close(WS_1013_TRY_AGAIN_LATER, "too many clients")
            return
        self._clients += 1
        sending = asyncio.create_task(self._send(socket, waves))
        listening = asyncio.create_task(_until_closed(socket))
        try:
            done, _ = await asyncio.wait((sending, listening), return_when=asyncio.FIRST_COMPLETED)
            with suppress(WebSocketDisconnect, TimeoutError):
                for task in done:
                    task.result()
        finally:
            self._clients -= 1
            sending.cancel()
            listening.cancel()

    async def _send(self, socket: WebSocket, waves: bool) -> None:
        while True:
            changed, view = self._changed, self._hub.view()
            key = (view.state, view.second.time_s)
            if self._texts.get(waves, (None,))[0] != key:  # written once for all clients
                self._texts[waves] = (key, self._hub.snapshot(view, waves=waves).model_dump_json())
            async with asyncio.timeout(SEND_S):
                await socket.send_text(self._texts[waves][1])
            with suppress(TimeoutError):
                async with asyncio.timeout(HEARTBEAT_S):
                    await changed.wait()


async def _until_closed(socket: WebSocket) -> None:
    while (await socket.receive())["type"] != "websocket.disconnect":
        pass
