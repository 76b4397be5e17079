"""The kinds of parameter. Each reads a value from a control, a link or Python, and writes it back as text."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from .numerics import checks
from .typed import quoted, read_number

_ON, _OFF = ("on", "1", "true", "yes"), ("off", "0", "false", "no")


@dataclass(frozen=True)
class Number:
    symbol: str
    meaning: str
    low: float
    high: float
    step: float = 0.01
    log: bool = False
    whole: bool = False
    slider: bool = True
    detent: tuple[float, str] | None = None
    """A value that the slider marks and snaps to, with its label."""
    when: tuple[str, tuple[str, ...]] | None = None
    """Shown only while another parameter has one of these values."""

    def read(self, name: str, value: object) -> float:
        if isinstance(value, str):
            value = read_number(name, value, self.whole)
            value = int(value) if value.is_integer() and abs(value) < 1e15 else value
        if self.whole:
            return checks.whole_number(name, value, self.low, self.high)
        return checks.number(name, value, self.low, self.high) + 0.0  # no negative zero

    def write(self, value: object) -> str:
        return repr(value).removesuffix(".0")


@dataclass(frozen=True)
class Choice:
    symbol: str
    meaning: str
    options: Mapping[str, str]
    """The label of each value."""
    buttons: bool = False

    def read(self, name: str, value: object) -> str:
        choice = str(value).strip().lower()
        if choice not in self.options:
            raise ValueError(f"{name} must be one of {', '.join(self.options)}, not {quoted(str(value))}")
        return choice

    def write(self, value: object) -> str:
        return str(value)


@dataclass(frozen=True)
class Switch:
    symbol: str
    meaning: str

    def read(self, name: str, value: object) -> bool:
        word = str(value).strip().lower()
        if word not in _ON + _OFF:
            raise ValueError(f"{name} must be on or off, not {quoted(str(value))}")
        return word in _ON

    def write(self, value: object) -> str:
        return "on" if value else "off"


@dataclass(frozen=True)
class Heights:
    """A fixed count of numbers in one range. As text they are parted by _, which a link leaves as it is."""

    symbol: str
    meaning: str
    count: int
    each: Number
    presets: Mapping[str, tuple[float, ...]]

    def read(self, name: str, value: object) -> tuple[float, ...]:
        if isinstance(value, str):
            value = self.presets.get(value.strip().lower()) or value.split("_")
        if not isinstance(value, Collection) or len(value) != self.count:
            raise ValueError(
                f"{name} must be {self.count} numbers, parted by _ in a link, or one of {', '.join(self.presets)}"
            )
        return tuple(self.each.read(f"each of {name}", each) for each in value)

    def write(self, value: Any) -> str:
        return "_".join(map(self.each.write, value))


Parameter = Number | Choice | Switch | Heights
