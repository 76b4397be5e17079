"""The cap on visitors, and the life of their kernels."""

import asyncio
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import psutil
import pytest

from cwdash.serving import seats as seats_module
from cwdash.serving.seats import Seats
from tests import hosts
from tests.hosts import READY, wait_until
from tests.serving.visitor import Visitor


@pytest.fixture(scope="module")
def one_seat(folder):
    with hosts.standalone(folder, "--max-visitors=1", "--preheat=0", "--grace=1") as host:
        yield host


@pytest.fixture
def room(one_seat):
    wait_until(lambda: not one_seat.server.kernels(), "the room to empty")
    return one_seat


def test_a_full_room_says_so_and_a_reload_keeps_the_seat(room, page):
    room.open(page)
    latecomer = Visitor(room).response
    assert latecomer.status_code == 503
    assert "The room is full" in latecomer.text
    assert 'http-equiv="refresh"' in latecomer.text

    page.reload()
    page.wait_for_selector(READY)
    assert [kernel.pid for kernel in room.server.kernels()] == [int(page.get_attribute(READY, "data-pid"))]


def test_a_reload_before_the_scripts_arrive_keeps_the_seat(room, page):
    page.route("**/voila.js", lambda route: route.fulfill(body="", content_type="text/javascript"))
    page.goto(room.address())
    assert page.is_visible("#loading")
    page.unroute_all()
    assert page.reload().status == 200
    page.wait_for_selector(READY)


def test_leaving_while_the_page_renders_frees_the_seat(room):
    address = urlsplit(room.address())
    with socket.create_connection((address.hostname, address.port)) as impatient:
        impatient.sendall(f"GET {address.path} HTTP/1.1\r\nHost: {address.netloc}\r\n\r\n".encode())
        assert impatient.recv(12) == b"HTTP/1.1 200"
    visitor = Visitor(room)
    assert visitor.response.status_code == 200
    assert len(room.server.kernels()) == 1
    visitor.say_goodbye()


def test_a_kernel_ends_soon_after_its_visitor_vanishes(room):
    with Visitor(room).connected():
        assert len(room.server.kernels()) == 1
    wait_until(lambda: not room.server.kernels(), "the kernel to end")
    assert "ERROR" not in room.server.log


def at_rest(*processes):
    return all(process.cpu_percent(interval=0.5) < 5 for process in processes)


def test_a_preheated_kernel_is_used_and_replaced_and_none_outlives_the_server(folder):
    with hosts.standalone(folder, "--preheat=1") as host:
        [preheated] = wait_until(host.server.kernels, "a preheated kernel")
        wait_until(lambda: at_rest(preheated, host.server.process), "it to be ready")  # or the visitor gets a new one
        visitor = Visitor(host)
        assert visitor.kernel_id in " ".join(preheated.cmdline())
        wait_until(lambda: len(host.server.kernels()) == 2, "its replacement")
        kernels = host.server.kernels()
        host.server.process.terminate()
        assert host.server.process.wait(hosts.PATIENCE) == 0
        assert not any(psutil.pid_exists(kernel.pid) for kernel in kernels)


class Room:
    """Two seats with a minute's grace, on a clock that the test sets."""

    def __init__(self, monkeypatch):
        self.now, self.stopped = 0.0, []
        monkeypatch.setattr(seats_module, "monotonic", lambda: self.now)
        monkeypatch.setattr(seats_module, "RELOAD_TIME", 0)
        self.seats = Seats(2, 60, self.stop)

    async def stop(self, kernel_id):
        self.stopped.append(kernel_id)

    def run(self, coroutine):
        # In a thread, because Playwright keeps an event loop running in this one.
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(asyncio.run, coroutine).result()

    def enter(self, kernel_id):
        if seat := self.run(self.seats.take()):
            seat.kernel_id = kernel_id
            self.run(self.seats.rendered(seat))
        return seat

    def stopped_by(self, time):
        self.now = time
        self.run(self.seats.release_expired())
        return self.stopped


def test_a_page_that_never_connects_loses_its_seat_and_an_open_one_never_does(monkeypatch):
    room = Room(monkeypatch)
    room.enter("never connects")
    room.seats.connect(room.enter("projector"))
    assert room.stopped_by(179) == []
    assert room.stopped_by(1e6) == ["never connects"]


def test_a_dropped_connection_may_come_back_unless_its_seat_is_needed(monkeypatch):
    room = Room(monkeypatch)
    back, gone = room.enter("back"), room.enter("gone")
    for seat in (back, gone):
        room.seats.connect(seat)
    assert room.enter("too early") is None
    for seat in (back, gone):
        room.seats.disconnect(seat)
    assert room.stopped_by(59) == []
    room.seats.connect(back)
    assert room.enter("newcomer")
    assert room.stopped == ["gone"]
    assert room.stopped_by(61) == ["gone"]
