"""The colours and sizes of a look, read from the page's stylesheet so that a figure matches the page."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..panels.shared.drawing import Heatmap
from ..ui.assets import STATIC


@dataclass(frozen=True)
class Look:
    colours: dict[str, str]
    text_size: float
    stroke: float

    @classmethod
    def named(cls, name: str) -> Self:
        """There is no browser to ask, so ``auto`` is light."""
        stylesheet = (STATIC / "looks.css").read_text(encoding="utf-8")
        values: dict[str, str] = {}
        for look, block in re.findall(r"^([^\s@/][^{]*)\{(.*?)\}", stylesheet, re.MULTILINE | re.DOTALL):
            if "look" not in look or name in look:
                values |= re.findall(r"--cw-([\w-]+): *([^;]+);", block)
        colours = {key: value for key, value in values.items() if value.startswith("#")}
        return cls(colours, float(values["text-size"].removesuffix("px")), float(values["stroke"]))

    def palette(self, heatmap: Heatmap) -> list[str]:
        """From the lowest value to the highest, through the paper's colour at 0 and towards the ink's far from it."""
        low, high = heatmap.scale.low, heatmap.scale.high
        paper, ink = self._channels("paper"), self._channels("ink")
        colours = []
        for value in np.linspace(low, high, 256):
            tone, strength = self._channels(heatmap.tones[int(value >= 0)]), abs(value) / (max(-low, high) or 1)
            faint = paper + (tone - paper) * (strength / 0.6) ** 0.75
            mixed = faint if strength < 0.6 else tone + (ink - tone) * (strength - 0.6) * 1.5
            colours.append("#" + bytes(round(each) for each in mixed).hex())
        return colours

    def _channels(self, name: str) -> np.ndarray:
        return np.array(list(bytes.fromhex(self.colours[name][1:])), dtype=float)
