"""Numbers as people type them, and links, which are stored data."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from cwdash.links import from_query, to_query
from cwdash.settings import PARAMETERS, Settings
from cwdash.typed import read_number
from tests.panels.sampling import random_settings


def any_settings(seed):
    rng = np.random.default_rng(seed)
    held = random_settings(rng, heights=rng.uniform(0, 0.25, 9), hold=rng.random() < 0.5)
    return random_settings(rng, heights=rng.uniform(0, 0.25, 9), focus=rng.choice(["", "level2"]), hold=held.hold)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,5", 1.5),
        (" 1.5 ", 1.5),
        ("1e4", 1e4),
        ("1E+4", 1e4),
        ("1e 4", 1e4),
        ("1,5e−3", 0.0015),
        ("10 000", 1e4),
        ("10\u202f000", 1e4),
        ("10\xa0000", 1e4),
        ("10'000", 1e4),
        ("10_000", 1e4),
        ("1,000,000", 1e6),
        ("1,000.5", 1000.5),
        ("1.000,5", 1000.5),
        ("1.000", 1),
        ("0,125", 0.125),
        ("−0.1", -0.1),
        ("– 0,1", -0.1),
        (",5", 0.5),
        ("+2.", 2),
        ("１.５", 1.5),
    ],
)
def test_spellings(text, value):
    assert read_number("x", text) == value


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("N", "1,000", "N = “1,000” is ambiguous: write 1000 or 1"),
        ("N", "2.500", "N = “2.500” is ambiguous: write 2500 or 2.5"),
        ("beta", "1,500", "ambiguous"),
        ("N", "10⁴", "write a power of ten as 1e4"),
        ("N", "1 0", "N must be a number, not “1 0”"),
        ("N", "10.5", "N must be a whole number from 2 to 100,000, not 10.5"),
        ("N", "1e6", "not 1000000"),
        ("beta", "", "beta has no value"),
        ("beta", "nan", "beta must be a number"),
        ("beta", "1e999", "beta must be a finite number from 0 to 3, not inf"),
        ("beta", "1.2.3", "beta must be a number"),
        ("beta", "x" * 1000, "not “x{23}…”$"),
        ("tab", "nope", "tab must be one of start, overview"),
        ("flips", "maybe", "flips must be on or off"),
        ("temp", "1", "there is no setting “temp”$"),
        ("betta", "1", "there is no setting “betta”: did you mean beta\\?"),
        ("n", "1", "did you mean N\\?"),
        ("heights", "0.1_0.2", "heights must be 9 numbers"),
        ("heights", "0_0_0_0_1_0_0_0_0", "each of heights must be a finite number from 0 to 0.25, not 1"),
        ("focus", "<b>", "focus must be the name of a panel"),
        ("hold", "maybe", "hold must be on, off or settings such as"),
        ("hold", "N:0", "in hold, N must be a whole number"),
        ("hold", "N:5,hold:on", "in hold, hold cannot be held"),
    ],
)
def test_refusals_name_the_cause(key, text, message):
    with pytest.raises(ValueError, match=message):
        Settings.of(**{key: text})


def test_the_good_part_of_a_link_applies():
    query = "?BETA=1,5&n=10+000&h=9&colour=red&token=secret&Tab=Race&amp;seed=4&beta=2"
    settings, problems = from_query(query, Settings())
    assert settings == Settings(beta=1.5, N=10_000, tab="race", seed=4)
    assert problems == [
        "h must be a finite number from -0.5 to 0.5, not 9",
        "there is no setting “colour”",
        "beta is given twice, and its second value “2” is not used",
    ]


@pytest.mark.parametrize("seed", range(200))
def test_a_link_brings_back_its_settings(seed):
    settings = any_settings(seed)
    assert from_query(to_query(settings), Settings()) == (settings, [])


def test_hold_keeps_the_physics_and_follows_the_view():
    held = Settings.of(beta=1.5, rule="metropolis", scale="log", passages=True).changed(hold=True)
    assert to_query(held).endswith("&hold=beta:1.5,N:100,h:0,rule:metropolis")
    moved = held.changed(N=200, rule="exponential", scale="linear", show="chains")
    assert moved.held() == Settings(beta=1.5, rule="metropolis", show="chains")
    assert moved.changed(hold="off").held() is None
    for spelling in ("beta:1,5, rule:Metropolis", {"rule": "metropolis", "beta": 1.5}):
        assert Settings.of(hold=spelling).hold == held.hold


def test_stored_links_keep_their_meaning():
    """A link leaves out the defaults, so these may never change."""
    defaults = (
        "beta=1.2&N=100&h=0&show=both&tab=overview&look=auto&seed=1&flips=off&scale=linear&target=right&target_m=0.5"
        "&copy=either&tau_tot=off&passages=off&shape=sharpen&a=0.2&height=0.002&centre=0.35&width=0.2"
        "&measure=tau_int&start=-0.3&t=0.6&observable=m&error=0.01&averages=off&speed=1&terrain=valley&relief=2&sites=30"
        "&model=curie_weiss&heights=0.2_0.03_0_0.045_0.015_0.05_0.005_0.035_0.2&rule=exponential&refresh=0"
        "&origin=far&origin_m=-0.5&focus=&hold="
    )
    assert from_query(defaults, any_settings(0)) == (Settings(), [])


def test_the_manual_lists_every_key_with_its_default():
    manual = (Path(__file__).parents[1] / "docs" / "dashboard.md").read_text(encoding="utf-8")
    for key, default in asdict(Settings()).items():
        text = PARAMETERS[key].write(default)
        assert f"| `{key}` | {f'`{text}`' if text else 'none'} |" in manual
