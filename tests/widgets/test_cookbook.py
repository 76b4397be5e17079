"""The cookbook in a browser: stock widgets and ours follow each other."""

import numpy as np
import pytest

import cwdash as cw
from tests.hosts import READY, wait_until
from tests.page.driving import box, drag, plotted

WIDGETS = 7


def drag_stock(page, slider, *shares):
    slider.scroll_into_view_if_needed()
    slider.locator(".noUi-handle").hover()
    rail = slider.locator(".noUi-base").bounding_box()
    page.mouse.down()
    for share in shares:
        page.mouse.move(rail["x"] + share * rail["width"], rail["y"], steps=6)
    page.mouse.up()


def readout(slider):
    return slider.locator(".widget-readout")


@pytest.mark.parametrize("host", ["standalone", pytest.param("lab", marks=pytest.mark.slow)], indirect=True)
def test_stock_widgets_and_ours_follow_each_other(host, page):
    def eventually(what, condition):
        wait_until(condition, what, lambda seconds: page.wait_for_timeout(1000 * seconds))

    def shows(app, panel, label, expected):
        m, y = plotted(apps.nth(app), panel, panel)[label]
        return np.allclose(y, expected(m), rtol=1e-9, atol=0)

    def density(model):
        return lambda m: cw.DBChain(model).equilibrium(model.nearest(m)) * model.N / 2

    page.set_viewport_size({"width": 1440, "height": 6000})  # JupyterLab draws only the cells in view
    host.open(page, "cookbook.ipynb")
    page.locator(READY).nth(WIDGETS - 2).wait_for(state="attached")
    page.get_by_text("The largest speed-up from any start is").last.wait_for()
    page.locator(".bk-Figure canvas").first.wait_for(state="attached")
    apps, sliders = page.locator(".cw-app"), page.locator(".widget-slider")
    stock, shared_beta, shared_N = (sliders.nth(index) for index in range(3))

    drag_stock(page, stock, 0.9, 0.2)
    beta = float(readout(stock).inner_text())
    assert beta == pytest.approx(0.6, abs=0.05)
    eventually("our plot", lambda: shows(0, "potential", "V(m)", cw.CurieWeiss(100, beta).potential))
    assert box(page, "beta").input_value() == f"{beta:g}"  # and not 0.6000000000000001
    page.get_by_text("disordered", exact=True).wait_for()

    drag(page, "beta", 0.2, 0.9, 0.4, 0.567)
    eventually("the stock slider", lambda: readout(stock).inner_text() == "1.70")
    page.get_by_text("ordered", exact=True).wait_for()

    # Typing is slower than an echo, which would by now have moved our slider back.
    readout(shared_beta).fill("0,8")
    readout(shared_beta).press("Enter")
    readout(shared_N).fill("1234")
    readout(shared_N).press("Enter")
    eventually("two panels", lambda: shows(2, "equilibrium", "exact P(M) × N/2", density(cw.CurieWeiss(1234, 0.8))))
    assert apps.nth(1).evaluate("({ cwPage: { values } }) => [values.beta, values.N]") == [0.8, 1234]
    assert apps.nth(1).locator("input").count() == 0
    assert box(page, "beta").input_value() == "1.7"
    assert shows(0, "potential", "V(m)", cw.CurieWeiss(100, 1.7).potential)

    page.locator(".widget-play button").first.click()
    cooled = page.locator(".cw-app", has=page.locator("[data-panel=equilibrium]")).nth(1)
    eventually("the player", lambda: cooled.evaluate("app => app.cwPage.values.beta") >= 0.6)
    page.locator(".widget-play button").first.click()

    live = page.locator(".cw-app", has=page.locator("[data-panel=live]"))
    box(live, "N").fill("20")
    box(live, "N").press("Enter")
    eventually("the live panel", lambda: plotted(live, "live", "live")["SDB"].shape == (2, 21))
    m, log_time = plotted(live, "live", "live")["SDB"][:, :10]
    np.testing.assert_allclose(10**log_time, cw.SDBChain(cw.CurieWeiss(20, 1.2)).mfpt(0, m))
    assert not page.locator(".failed, .cw-failure:visible").all_inner_texts()
