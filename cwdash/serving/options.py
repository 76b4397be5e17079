"""The choices of ``cwdash serve``, and the addresses that follow from them."""

import ipaddress
import secrets
import socket
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode

_EVERY_ADDRESS = ("0.0.0.0", "::", "")


@dataclass(frozen=True)
class Options:
    host: str
    token: str  # empty: none is asked for
    base_url: str
    notebooks: Path
    max_visitors: int
    max_n: int | None
    preheat: int
    grace: float
    open_browser: bool

    def local_url(self, port: int) -> str:
        return self._url("localhost" if self.host in _EVERY_ADDRESS else self.host, port)

    def welcome(self, port: int) -> str:
        lines = [f"cwdash is running at {self.local_url(port)}"]
        if self.host in _EVERY_ADDRESS:
            lines.append(f"From other machines: {self._url(socket.gethostname(), port)}")
        if not (self.token or is_loopback(self.host)):
            lines.append("There is no token: anyone who can reach this machine can take a seat.")
        return "\n".join([*lines, f"Seats: {self.max_visitors}. Press Ctrl+C to stop."])

    def _url(self, host: str, port: int) -> str:
        query = "?" + urlencode({"token": self.token}) if self.token else ""
        return f"http://{f'[{host}]' if ':' in host else host}:{port}{self.base_url}{query}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def default_token(host: str) -> str:
    """None on loopback. Beyond it, 59 random bits that can be copied from a slide: no 0/o or 1/l/i."""
    if is_loopback(host):
        return ""
    alphabet = "abcdefghjkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(alphabet) for _ in range(4)) for _ in range(3))
