"""A real core and journal with a hand-driven clock, for the board to look at and act on."""

import asyncio
import threading
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

from fastapi.testclient import TestClient

from adapters.board.app import make_app
from adapters.board.context import Board
from adapters.board.link import ServiceStatus, Setup
from adapters.board.passwords import hash_password
from adapters.board.process import BoardProcess
from adapters.board.settings import board_settings
from adapters.files.plant_file import plant_from_json
from adapters.journal.store import SqliteJournal, row_of
from dispatcher.service.journal import Entry
from tests.support.mill import Mill

PASSWORD = "indigo-vat-7"
PLANT = {
    "name": "Test mill",
    "timezone": "Europe/Lisbon",
    "shades": {"navy": "#1b2a49", "white": "#fafafa"},
    "setups": {"wash": {"model": "colour", "minutes": 110}},
    "machines": [
        {"id": "jet-1", "kind": "dye_tank", "group": "jets", "setup": "wash", "max_kg": 400},
        {"id": "jet-2", "kind": "dye_tank", "group": "jets", "setup": "wash", "min_kg": 500},
        {"id": "loom-1", "kind": "loom"},
    ],
    "routes": {"jersey": {"fabric": "cotton", "steps": [{"id": "dye", "on": "jets", "minutes": 60}]}},
}
SHEET = b"order,article,quantity,colour,due\nA,jersey,300,navy,2026-01-06\nB,jersey,300,white,2026-01-07\n"


@cache
def users():
    hashed = hash_password(PASSWORD)
    return {
        "vera": {"password": hashed},
        "otto": {"password": hashed, "rights": "operate", "machines": "jet-1"},
        "paula": {"password": hashed, "rights": "plan"},
    }


class Stand(Mill):
    def __init__(self, folder, plant=PLANT, board=None, **settings):
        self.plant_file = plant_from_json({**plant, "board": board or {}})
        self.board_settings = board_settings(self.plant_file, "127.0.0.1:0")
        self.path = folder / "mill.db"
        self.said = {}
        SqliteJournal(self.path).close()
        super().__init__(self.plant_file.plant, **settings)

    def send(self, kind, **fields):
        commands = super().send(kind, **fields)
        with SqliteJournal(self.path, durable=False) as journal:
            journal.append([row_of(Entry(*self.log[-1]))])
        return commands

    def submit(self, event):
        return self.send(lambda at: replace(event, at=at))

    def service_status(self):
        return ServiceStatus(self.now, **self.said)

    def ask(self, question):
        """As the service answers at the other end of the pipe."""
        if question is None:
            return self.service_status(), Setup(self.board_settings, self.plant_file)
        return self.submit(question)

    @contextmanager
    def client(self):
        """The app in this process. It shows the mill as it is on entering, and follows its own actions."""
        client = TestClient(make_app(Board(self, self.path)), "http://127.0.0.1:8080")
        with client:
            yield client

    @contextmanager
    def served(self):
        """The board in its own process."""

        async def submit(event):
            return self.submit(event)

        board = BoardProcess(self.board_settings, self.plant_file, self.path, submit, self.service_status)
        loop = asyncio.new_event_loop()
        thread = threading.Thread(target=loop.run_forever)
        thread.start()
        try:
            asyncio.run_coroutine_threadsafe(board.__aenter__(), loop).result()
            yield board
            asyncio.run_coroutine_threadsafe(board.__aexit__(), loop).result()
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.close()
