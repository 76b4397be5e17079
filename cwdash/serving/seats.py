"""Who holds a kernel. Each open page takes a seat, and its kernel ends when the seat is given up."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from enum import Enum, auto
from time import monotonic

# Seconds for a page to render, and then again to connect: a whole class may arrive at once, on poor wifi.
ARRIVAL_TIME = 180.0
# Seconds to wait for a seat. A reloaded page asks for the new one just before it gives up the old.
RELOAD_TIME = 1.5


class State(Enum):
    RENDERING = auto()  # the notebook's cells are running
    ABANDONED = auto()  # they still are, but the visitor has left
    LOADING = auto()  # the page is sent, and has yet to connect
    CONNECTED = auto()
    AWAY = auto()  # the connection dropped, and may come back


@dataclass(eq=False)
class Seat:
    state: State = State.RENDERING
    kernel_id: str | None = None
    connections: int = 0
    expires: float = float("inf")


class Seats:
    """At most `capacity` seats. One whose connection dropped is kept `grace` seconds, unless it is needed."""

    def __init__(self, capacity: int, grace: float, stop_kernel: Callable[[str], Awaitable[None]]) -> None:
        self._capacity = capacity
        self._grace = grace
        self._stop_kernel = stop_kernel
        self._seats: list[Seat] = []

    async def take(self) -> Seat | None:
        """A seat for a new page, or None if the room is full."""
        deadline = monotonic() + RELOAD_TIME
        while len(self._seats) >= self._capacity:
            if away := self._in_state(State.AWAY):
                await self.release(min(away, key=lambda seat: seat.expires))
            elif monotonic() < deadline or self._in_state(State.ABANDONED):
                await asyncio.sleep(0.1)
            else:
                return None
        self._seats.append(Seat())
        return self._seats[-1]

    def find(self, kernel_id: str) -> Seat | None:
        return next((seat for seat in self._seats if seat.kernel_id == kernel_id), None)

    async def rendered(self, seat: Seat) -> None:
        if seat.state is State.ABANDONED:
            await self.release(seat)
        elif seat.state is State.RENDERING:
            seat.state, seat.expires = State.LOADING, monotonic() + ARRIVAL_TIME

    async def leave(self, seat: Seat) -> None:
        """Give up a seat. Voila cannot drop a rendering halfway, so one in progress finishes first."""
        if seat.state in (State.RENDERING, State.ABANDONED):
            seat.state = State.ABANDONED
        else:
            await self.release(seat)

    def connect(self, seat: Seat) -> None:
        seat.connections += 1
        seat.state, seat.expires = State.CONNECTED, float("inf")

    def disconnect(self, seat: Seat) -> None:
        seat.connections -= 1
        if not seat.connections:
            seat.state, seat.expires = State.AWAY, monotonic() + self._grace

    async def release(self, seat: Seat) -> None:
        if seat in self._seats:
            self._seats.remove(seat)
            if seat.kernel_id:
                await self._stop_kernel(seat.kernel_id)

    async def release_expired(self) -> None:
        for seat in list(self._seats):
            if seat.expires <= monotonic():
                await self.release(seat)

    def _in_state(self, state: State) -> list[Seat]:
        return [seat for seat in self._seats if seat.state is state]
