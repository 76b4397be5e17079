"""What a visitor can take away, and the handout."""

import re
import struct
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import cwdash as cw
from cwdash.export.handout import BETAS, SIZES, handout
from cwdash.panels import LAYOUT, PANELS
from cwdash.settings import Settings
from tests.hosts import READY
from tests.page.driving import box, chart, download, drag, export, open_tab, plotted, settle, slider, type_in


def test_a_panel_as_data_pictures_and_code(go):
    page = go(beta=2, N=10_000, show="chains")
    model = cw.CurieWeiss(10_000, 2)
    table = pd.read_csv(download(page, "mfpt", "CSV data"))
    rows = table[table.series == "SDB chain"]
    assert (len(rows), set(rows.beta), set(rows.N)) == (10_001, {2}, {10_000})
    expected = cw.SDBChain(model).log_mfpt(model.nearest(model.minima[1]), model.m) / np.log(10)
    np.testing.assert_allclose(rows.log10_time, expected, rtol=1e-12)

    picture = ElementTree.parse(download(page, "mfpt", "SVG picture")).getroot()
    words = " ".join(picture.itertext())
    assert all(each in words for each in ("First-passage time", "β = 2", "DB chain", "SDB chain", "10¹⁰⁰⁰"))
    assert len(picture.findall(".//{*}path")) > 20
    png = download(page, "mfpt", "PNG picture").read_bytes()
    assert (png[1:4], struct.unpack(">II", png[16:24])) == (b"PNG", (2560, 1440))

    export(page, "mfpt", "Python code")
    names = {}
    exec(page.locator(".cw-code pre").inner_text(), names)
    np.testing.assert_allclose(names["curves"]["SDB chain"][1], expected, rtol=1e-12)
    page.get_by_role("button", name="Close").click()

    type_in(page, N=30)
    open_tab(page, "Relaxation")
    assert len(ElementTree.parse(download(page, "green", "SVG picture")).findall(".//{*}image")) == 2


@pytest.mark.parametrize("model", ["curie_weiss", "drawn"])
@pytest.mark.parametrize(
    ("tab", "key"),
    [
        pytest.param(tab, panel.key, marks=[pytest.mark.slow] * (panel.key != "scaling"))
        for tab, row in LAYOUT.items()
        for panel, _ in row
    ],
)
def test_the_words_of_a_picture_lie_within_it_and_clear_of_each_other(go, new_page, model, tab, key):
    heights = "_".join(f"{height:.9f}" for height in np.linspace(0.01, 0.24, 9) ** 1.5)
    page = go(tab=tab, beta=0.8, N=30, show="chains", model=model, heights=heights, rule="glauber")
    viewer = new_page()
    viewer.set_content(f"<body style='margin: 0'>{download(page, key, 'SVG picture').read_text()}")
    lines = viewer.locator("body > svg > text, body > svg > g > text").filter(has_text=re.compile(r"\S"))
    boxes = lines.evaluate_all(
        "lines => lines.map((line) => [line.textContent, line.getBoundingClientRect().toJSON()])"
    )
    assert any("glauber" in words for words, _ in boxes) or "rule" not in PANELS[key].reads
    for words, box_of_words in boxes:
        assert 0 <= box_of_words["left"] < box_of_words["right"] <= 1280, words
    for (words, one), (other_words, other) in combinations(boxes, 2):
        across = min(one["right"], other["right"]) - max(one["left"], other["left"])
        down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
        assert across <= 0 or down < 8, (words, other_words)  # the box of a subscript reaches into the next line's


def test_the_handout_needs_no_kernel_and_no_network(new_page, tmp_path):
    betas, sizes = (0.5, 1.2, 2), (10, 100, 3000)
    file = tmp_path / "handout.html"
    file.write_text(handout(Settings(), betas, sizes), encoding="utf-8")
    page = new_page(offline=True)
    page.goto(file.as_uri())
    page.wait_for_selector(READY)
    assert page.locator(".cw-card[data-state=ready]").count() == 5
    drag(page, "beta", 0.5, 1)
    slider(page, "N").press("ArrowRight")
    settle(page)
    assert (box(page, "beta").input_value(), box(page, "N").input_value()) == ("2", "3000")
    model = cw.CurieWeiss(3000, 2)
    m, y = plotted(page, "mfpt", "time")["DB chain"][:, :30]
    expected = cw.DBChain(model).log_mfpt(model.nearest(model.minima[1]), model.nearest(m))
    np.testing.assert_allclose(y * np.log(10), expected, rtol=1e-10)
    dots = chart(page, "mfpt", "time").evaluate("({ cwChart }) => [...cwChart.figure.sources.points.data.y]")
    assert np.isclose(
        dots, cw.DBChain(model).log_mfpt(*model.nearest(model.minima[::-1])) / np.log(10), rtol=1e-9
    ).any()
    type_in(page, N=11)
    assert page.locator(".cw-problem:visible").inner_text() == "This handout holds N = 10, 100, 3000."
    page.get_by_role("button", name="Enlarge Level 2").click()
    settle(page)
    assert page.locator(".cw-card:visible").count() == 1
    assert b"<svg" in download(page, "level2", "SVG picture").read_bytes()

    fixed = len(handout(Settings(), betas[1:2], sizes[1:2]))
    frame = (file.stat().st_size - fixed) / (len(betas) * len(sizes) - 1)
    assert fixed + frame * (len(BETAS) + 1) * (len(SIZES) + 1) < 10e6
