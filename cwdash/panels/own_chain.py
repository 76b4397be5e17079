"""Lifting a Metropolis walk on a few simple landscapes: it gains where the walker seldom has to turn."""

import inspect
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..dynamics.samplers import DBChain, SDBChain
from ..models.birth_death import BirthDeath
from ..numerics.logspace import LOG_10
from .shared.drawing import Axis, Chart, Curve, Drawing
from .shared.panel import Panel
from .shared.scene import NAMES, Scene, magnetization, style
from .shared.words import advantage, from_log, number


def energies(terrain: str, n: int, seed: int) -> np.ndarray:
    x = np.linspace(0, 1, n)
    return {
        "ramp": x,
        "valley": np.abs(2 * x - 1),
        "hill": 1 - np.abs(2 * x - 1),
        "comb": np.arange(n) % 2.0,
        "rough": np.random.default_rng(seed).random(n),
    }[terrain]


def draw(scene: Scene) -> Iterator[Drawing]:
    settings = scene.settings
    heights = settings.relief * energies(settings.terrain, settings.sites, settings.seed)
    model = BirthDeath.from_energies(heights, rule="metropolis")
    chains, sites = (DBChain(model), SDBChain(model)), model.m
    plus, minus = chains[1].switching_rates(sites)
    curve = partial(Curve, x=sites, marker="dot" if sites.size <= 40 else None)
    turns = [curve("Γ⁺ →", y=plus, tone="green", fill=True), curve("Γ⁻ ←", y=minus, tone="purple", fill=True)]
    passages = [
        curve(NAMES[type(chain)], y=chain.log_mfpt(sites[-1], sites) / LOG_10, **style(type(chain))) for chain in chains
    ]
    x, rate = Axis.around("site", "site", [sites]), Axis.around("rate", "rate", [plus, minus], from_zero=True)
    time = Axis.around("time", "mean time", [each.y for each in passages], log=True)
    charts = [
        Chart(
            "terrain", x, Axis.around("energy", "energy", [heights]), [curve("energy E", y=heights)], "The landscape"
        ),
        Chart("turns", x, rate, turns, "Where SDB turns"),
        Chart("passage", x, time, passages, "Time to the last site"),
    ]
    db, sdb = (chain.log_autocorrelation_time(magnetization) for chain in chains)
    run = chains[1].event_rate() / float(chains[1].equilibrium(sites) @ (plus + minus) / 2)
    caption = (
        f"The lifted walker turns once in {number(run)} events, and the autocorrelation time of its position is "
        f"{from_log(sdb)}, against {from_log(db)} with detailed balance."
    )
    yield Drawing(charts, caption, advantage(db - sdb, "{} faster in τ_{{int}}"))


def _recipe(scene: Scene) -> str:
    settings = scene.settings
    return f"""{inspect.getsource(energies)}
heights = {settings.relief} * energies({settings.terrain!r}, {settings.sites}, seed={settings.seed})
model = cw.BirthDeath.from_energies(heights, rule="metropolis")
for name, chain in (("DB chain", cw.DBChain(model)), ("SDB chain", cw.SDBChain(model))):
    curves[name] = model.m, chain.log_mfpt(model.m[-1], model.m) / np.log(10)"""


PANEL = Panel(
    key="own_chain",
    title="Lifting another chain",
    draw=draw,
    shows_model=False,
    needs=(),
    controls=["terrain", "relief", "sites"],
    also_reads=["seed"],
    formulas=[
        r"P_i \propto e^{-E_i}, \qquad w_{i \to j} = \min\left(1,\; e^{E_i - E_j}\right),"
        r" \qquad \Gamma^{\pm} = \max(0,\; w^{\mp} - w^{\pm})"
    ],
    explanation="A Metropolis walk on a row of sites, and its lift. Any birth-death chain can be lifted in this way: "
    "give its rates to cw.BirthDeath.",
    recipe=_recipe,
)
