"""Accepts no more connections than there are files for. The rest wait in the system's backlog."""

import asyncio
import resource
import socket
from contextlib import suppress

import uvicorn
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparql_app.settings import MAX_CONNECTIONS

_PAUSE_SECONDS = 0.01


def room_for_connections() -> int:
    """Raises the limit of open files as far as allowed, and returns how many connections fit.

    A third are for connections, a third for the files that they are sent, the rest for the store.
    """
    wanted = 3 * MAX_CONNECTIONS
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    soft, hard = (wanted if one == resource.RLIM_INFINITY else one for one in (soft, hard))
    if soft < min(wanted, hard):
        with suppress(ValueError, OSError):
            unchanged = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard), unchanged))
            soft = min(wanted, hard)
    return min(soft, wanted) // 3


class Server(uvicorn.Server):
    """Accepts only the connections that fit.

    uvicorn's own server accepts every one, and resets those that it has no file for.
    """

    def __init__(self, config: uvicorn.Config, listener: socket.socket) -> None:
        super().__init__(config)
        self._listener, self._room = listener, room_for_connections()
        self._app: ASGIApp = config.app  # type: ignore[assignment]
        config.app, config.interface = self._answer, "asgi3"

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answers a request.

        Once half the room is taken, its connection is then closed, so that idle ones cannot fill
        the rest.
        """

        async def send_and_close(message: Message) -> None:
            is_crowded = len(self.server_state.connections) > self._room // 2
            if is_crowded and message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], (b"connection", b"close")]
            await send(message)

        await self._app(scope, receive, send_and_close)

    async def main_loop(self) -> None:
        accepting = asyncio.create_task(self._accept())
        try:
            await super().main_loop()
        finally:
            accepting.cancel()
            await asyncio.wait([accepting])
            self._listener.close()

    async def _accept(self) -> None:
        loop = asyncio.get_running_loop()
        self._listener.setblocking(False)
        while True:
            accepted: list[socket.socket] = []
            room = self._room - len(self.server_state.connections)
            with suppress(OSError):  # no more are waiting
                if room > 0:
                    accepted.append((await loop.sock_accept(self._listener))[0])
                while len(accepted) < room:
                    accepted.append(self._listener.accept()[0])
            opening = [loop.connect_accepted_socket(self._protocol, one) for one in accepted]
            await asyncio.gather(*opening, return_exceptions=True)
            if not accepted:
                await asyncio.sleep(_PAUSE_SECONDS)

    def _protocol(self) -> asyncio.Protocol:
        return self.config.http_protocol_class(  # type: ignore[call-arg]
            config=self.config, server_state=self.server_state, app_state=self.lifespan.state
        )
