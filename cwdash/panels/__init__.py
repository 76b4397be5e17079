"""The panels, and where each sits on the page."""

from . import equilibrium, level2, mfpt, potential, race, rates
from .panel import Panel

LAYOUT: dict[str, list[tuple[Panel, int]]] = {
    "start": [],
    "overview": [
        (potential.PANEL, 4),
        (rates.PANEL, 4),
        (equilibrium.PANEL, 4),
        (mfpt.PANEL, 5),
        (level2.PANEL, 7),
    ],
    "race": [(race.PANEL, 12)],
}
"""The panels of each tab, with their widths in twelfths of the page."""

PANELS = {panel.key: panel for row in LAYOUT.values() for panel, _ in row}
