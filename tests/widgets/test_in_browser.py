"""A dashboard of a user's own model, and a saved figure, in Chromium."""

import numpy as np
import pytest
from bokeh.io import save
from bokeh.resources import INLINE

import cwdash as cw
from tests import hosts
from tests.page.driving import card, open_tab, plotted, settle, type_in

pytestmark = pytest.mark.slow

NOTEBOOK = """
import cwdash as cw, ipywidgets
app = cw.dashboard(model=cw.BirthDeath.from_energies([0, 1, 0, 2, 0]))
button = ipywidgets.Button(description="Parabola")
button.on_click(lambda _: app.update(model=lambda N, b, h: cw.Landscape(lambda m: b * m**2, lambda m: 2 * b * m, N)))
ipywidgets.VBox([button, app])
"""


def test_the_controls_are_those_that_apply_to_the_model(page):
    with hosts.notebook_folder(NOTEBOOK) as folder, hosts.standalone(folder, "--preheat=0") as host:
        host.open(page)
        assert page.locator("[name=beta], [name=N], [name=show], [name=rule]").count() == 0
        assert "your own model, fixed at" in page.locator(".cw-status").inner_text()
        open_tab(page, "Speed-up")
        assert "nothing to sweep" in card(page, "scaling").inner_text()
        open_tab(page, "Overview")

        page.get_by_role("button", name="Parabola").click()
        page.wait_for_selector("[name=beta]")
        settle(page)
        type_in(page, beta=2)
        m, V = plotted(page, "potential", "potential")["V(m)"]
        np.testing.assert_allclose(V, 2 * m**2)
        page.wait_for_url("**/*beta=2*")
        page.goto("about:blank")


def test_a_saved_figure_opens_offline_and_has_hover(new_page, tmp_path):
    file = save(cw.plot("potential", beta=0), tmp_path / "potential.html", resources=INLINE, title="Potential")
    page = new_page(offline=True)
    page.goto(f"file://{file}")
    page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    frame = page.locator(".bk-events").bounding_box()
    for y in range(50, int(frame["height"]), 3):
        page.mouse.move(frame["x"] + frame["width"] / 2, frame["y"] + y)
        if page.locator(".bk-tooltip-row-value:visible").count():
            break
    assert page.locator(".bk-tooltip-row-value").first.inner_text() == "V(m)"
