"""The kinds of parameter. Each reads a value from a control, a link or Python, and writes it back as text."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from .numerics import checks
from .typed import quoted, read_number

_ON, _OFF = ("on", "1", "true", "yes"), ("off", "0", "false", "no")

When = tuple[str, tuple[str, ...]] | None
"""Another parameter, and those of its values at which this one counts and is shown."""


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
    when: When = None
    log_from: float | None = None
    """For a range that begins at 0: the slider's next value, from which it goes on logarithmically."""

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
    when: When = None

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
    when: When = None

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


@dataclass(frozen=True)
class Name:
    """A word, or nothing. What it may name is known only to the view that gets it."""

    symbol: str
    meaning: str

    def read(self, name: str, value: object) -> str:
        word = "" if value is None else str(value).strip().lower()
        if not re.fullmatch(r"[a-z0-9_]{0,40}", word):
            raise ValueError(f"{name} must be the name of {self.meaning}, not {quoted(str(value))}")
        return word

    def write(self, value: object) -> str:
        return str(value)


@dataclass(frozen=True)
class Snapshot:
    """Other settings in one text, as ``beta:1.5,N:100``. It is "" for none; "on" asks for the present ones."""

    symbol: str
    meaning: str

    def read(self, name: str, value: object) -> str:
        if isinstance(value, Mapping):
            return self.joined(value)
        text = "" if value is None else str(value).strip()
        if text.lower() in (*_ON, *_OFF, ""):
            return "on" if text.lower() in _ON else ""
        if not all(":" in part for part in self._parts(text)):
            raise ValueError(f"{name} must be on, off or settings such as beta:1.5,N:100, not {quoted(text)}")
        return text

    def write(self, value: object) -> str:
        return str(value)

    @staticmethod
    def joined(values: Mapping[str, object]) -> str:
        return ",".join(
            f"{key}:{'_'.join(map(str, value)) if isinstance(value, list | tuple) else value}"
            for key, value in values.items()
        )

    @classmethod
    def parted(cls, text: str) -> dict[str, str]:
        return {key.strip(): value for key, _, value in (part.partition(":") for part in cls._parts(text))}

    @staticmethod
    def _parts(text: str) -> list[str]:
        return re.split(r",(?=\s*[^\W\d])", text)  # a comma before a digit belongs to a number


Parameter = Number | Choice | Switch | Heights | Name | Snapshot
