"""A stand-in for the browser, which talks to a widget."""

import gzip

import numpy as np


class Browser:
    def __init__(self, app, query=""):
        self.app, self.messages = app, []
        app.comm.send = self._hear
        self.hello = self.ask(type="hello", query=query)

    def _hear(self, data, buffers=None):
        if data["method"] == "custom":
            self.messages.append(data["content"] | {"buffer": b"".join(buffers or [])})

    def ask(self, **message):
        request = len(self.messages)
        self.app._handle_custom_msg(message | {"id": request}, [])
        self.settle()
        return next(each for each in self.messages if each.get("id") == request)

    def set(self, **values):
        return self.ask(type="set", values=values)

    def settle(self):
        self.app._session.wait()

    def file(self, panel, form):
        return gzip.decompress(self.ask(type="export", panel=panel, format=form)["buffer"]).decode()

    @property
    def states(self):
        self.settle()
        return [each for each in self.messages if each["type"] == "state"]


def curves(state, panel):
    """The (x, y) of each curve in a panel's first chart, by label."""
    numbers = np.frombuffer(state["buffer"])
    return {
        curve["label"]: [numbers[start : start + size] for start, size in (curve[axis]["$array"] for axis in "xy")]
        for curve in state["drawings"][panel]["charts"][0]["curves"]
    }
