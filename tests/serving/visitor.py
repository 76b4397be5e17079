"""A visitor without a browser: loads a page and talks to its kernel as the page would."""

import json
import re
import struct
import uuid
from contextlib import closing, contextmanager

import requests
import websocket

from tests.hosts import PATIENCE


class Visitor:
    def __init__(self, host, notebook="dashboard.ipynb", query="", patience=PATIENCE):
        self._host, self._patience = host, patience
        self.http = requests.Session()
        self.response = self.http.get(host.address(notebook, query), timeout=patience)

    @property
    def kernel_id(self):
        return re.search(r'"kernelId": "(.+?)"', self.response.text)[1]

    def has_kernel(self):
        return self.http.get(f"{self._host.url}api/kernels/{self.kernel_id}").ok

    def say_goodbye(self):
        address = f"{self._host.url}voila/api/shutdown/{self.kernel_id}"
        self.http.post(address, {"_xsrf": self.http.cookies["_xsrf"]}).raise_for_status()

    @contextmanager
    def connected(self):
        address = f"ws{self._host.url.removeprefix('http')}api/kernels/{self.kernel_id}/channels?session_id=s"
        cookie = "; ".join(f"{name}={value}" for name, value in self.http.cookies.items())
        with closing(websocket.create_connection(address, self._patience, cookie=cookie)) as self._socket:
            self.wait_for_kernel()
            yield self

    def send(self, kind, **content):
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": "s", "version": "5.3"}
        message = {"header": header, "parent_header": {}, "metadata": {}, "content": content}
        self._socket.send(json.dumps({**message, "channel": "shell"}))

    def wait_for_kernel(self):
        """Return once the kernel has dealt with everything sent so far."""
        self.send("comm_info_request")
        while self._read()[0]["header"]["msg_type"] != "comm_info_reply":
            pass

    def ask(self, **request):
        """Send the dashboard a request as its page does. Returns the reply and its buffer; a failure raises."""
        widget = re.search(r'"model_id": "(.+?)"', self.response.text)[1]
        self.send("comm_msg", comm_id=widget, data={"method": "custom", "content": {**request, "id": "mine"}})
        while True:
            message, buffer = self._read()
            assert message["header"]["msg_type"] != "error", message["content"]
            reply = message["content"].get("data", {}).get("content", {})
            drawings = reply.get("drawings", {}).values()
            assert not any(drawing.get("failure") for drawing in drawings), drawings
            if reply.get("id") == "mine":
                return reply, buffer

    def _read(self):
        frame = self._socket.recv()
        if isinstance(frame, str):
            return json.loads(frame), b""
        count = struct.unpack_from("!I", frame)[0]
        start, stop = struct.unpack_from(f"!{count}I", frame, 4)[:2]
        return json.loads(frame[start:stop]), frame[stop:]
