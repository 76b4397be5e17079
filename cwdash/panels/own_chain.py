"""Lifting on other landscapes than Curie-Weiss: it gains where the walker seldom has to turn."""

from collections.abc import Iterator

import numpy as np

from ..physics.birth_death import BirthDeath
from ..physics.checks import Floats
from ..physics.dynamics import DBChain, SDBChain
from ..physics.logspace import LOG_10
from ..settings import Settings
from .drawing import Axis, Chart, Curve, Drawing
from .panel import Panel
from .scene import NAMES, Scene, style
from .words import advantage, from_log, number

_TERRAINS = {
    "ramp": "x",
    "valley": "np.abs(2 * x - 1)",
    "hill": "1 - np.abs(2 * x - 1)",
    "comb": "np.arange(n) % 2",
    "rough": "np.random.default_rng(seed).random(n)",
}


def _energies(settings: Settings) -> Floats:
    n = settings.sites
    x = np.linspace(0, 1, n)
    shapes = {
        "ramp": x,
        "valley": np.abs(2 * x - 1),
        "hill": 1 - np.abs(2 * x - 1),
        "comb": np.arange(n) % 2,
        "rough": np.random.default_rng(settings.seed).random(n),
    }
    return settings.relief * shapes[settings.terrain]


def draw(scene: Scene) -> Iterator[Drawing]:
    energies = _energies(scene.settings)
    climbs = np.diff(energies)
    model = BirthDeath(up=[*np.exp(-np.maximum(climbs, 0)), 0], down=[0, *np.exp(np.minimum(climbs, 0))])
    chains, sites = (DBChain(model), SDBChain(model)), model.m
    marker = "dot" if sites.size <= 40 else None
    plus, minus = chains[1].switching_rates(sites)
    land = [Curve("energy E", sites, energies, marker=marker)]
    turns = [
        Curve("Γ⁺ →", sites, plus, "green", marker=marker, fill=True),
        Curve("Γ⁻ ←", sites, minus, "purple", marker=marker, fill=True),
    ]
    passages = [
        Curve(
            NAMES[type(chain)],
            sites,
            chain.log_mfpt(sites[-1], sites) / LOG_10,
            marker=marker,
            **style(type(chain)),
        )
        for chain in chains
    ]
    x = Axis.around("site", "site", [sites])
    charts = [
        Chart("terrain", x, Axis.around("energy", "energy", [energies]), land, "The landscape"),
        Chart(
            "turns", x, Axis.around("rate", "rate", [plus, minus], from_zero=True), turns, "Where SDB turns"
        ),
        Chart(
            "passage",
            x,
            Axis.around("time", "mean time", [curve.y for curve in passages], log=True),
            passages,
            "Time to the last site",
        ),
    ]
    db, sdb = (chain.log_autocorrelation_time(np.positive) for chain in chains)
    run = chains[1].event_rate() / float(chains[1].equilibrium(sites) @ (plus + minus) / 2)
    caption = (
        f"The lifted walker turns once in {number(run)} events, and the autocorrelation time of its position is "
        f"{from_log(sdb)}, against {from_log(db)} with detailed balance."
    )
    yield Drawing(charts, caption, advantage(db - sdb, "{} faster"))


def _recipe(scene: Scene) -> str:
    settings = scene.settings
    return f"""n, seed = {settings.sites}, {settings.seed}
x = np.linspace(0, 1, n)
climbs = np.diff({settings.relief} * ({_TERRAINS[settings.terrain]}))
model = cw.BirthDeath(up=[*np.exp(-np.maximum(climbs, 0)), 0], down=[0, *np.exp(np.minimum(climbs, 0))])
for name, chain in (("DB chain", cw.DBChain(model)), ("SDB chain", cw.SDBChain(model))):
    curves[name] = model.m, chain.log_mfpt(n - 1, model.m) / np.log(10)"""


PANEL = Panel(
    key="own_chain",
    title="Lifting another chain",
    draw=draw,
    curie_weiss=False,
    controls=["terrain", "relief", "sites"],
    also_reads=["seed"],
    formulas=[
        r"P_i \propto e^{-E_i}, \qquad w_{i \to j} = \min\left(1,\; e^{E_i - E_j}\right), \qquad \Gamma^{\pm} = \max(0,\; w^{\mp} - w^{\pm})"
    ],
    explanation="A Metropolis walk on a row of sites, and its lift. Any birth-death chain can be lifted in this way: "
    "give its rates to cw.BirthDeath.",
    recipe=_recipe,
)
