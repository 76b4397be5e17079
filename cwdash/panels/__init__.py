"""The panels, and where each sits on the page."""

from . import (
    cooling,
    equilibrium,
    green,
    level1,
    level2,
    mfpt,
    own_chain,
    passage_distribution,
    potential,
    race,
    rates,
    refresh,
    relaxation,
    run_length,
    scaling,
    spectrum,
    speedup_map,
)
from .shared.panel import Panel

LAYOUT: dict[str, list[tuple[Panel, int]]] = {
    "start": [],
    "overview": [
        (potential.PANEL, 4),
        (rates.PANEL, 4),
        (equilibrium.PANEL, 4),
        (mfpt.PANEL, 5),
        (level2.PANEL, 7),
    ],
    "speedup": [(scaling.PANEL, 12), (cooling.PANEL, 8), (speedup_map.PANEL, 4)],
    "relaxation": [(relaxation.PANEL, 12), (green.PANEL, 7), (spectrum.PANEL, 5), (passage_distribution.PANEL, 12)],
    "fluctuations": [(level1.PANEL, 12), (run_length.PANEL, 12)],
    "refresh": [(refresh.PANEL, 12)],
    "race": [(race.PANEL, 12)],
}
"""The panels of each tab, with their widths in twelfths of the page."""

PANELS = {panel.key: panel for row in LAYOUT.values() for panel, _ in row} | {"own_chain": own_chain.PANEL}
"""Every panel, with one that only a lesson shows."""
