"""cw.plot and cw.table, against the library and against the CSV."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from bokeh.embed import file_html
from bokeh.models import HoverTool, Legend, LogScale, Plot

import cwdash as cw
from cwdash import cli
from cwdash.panels import PANELS

QUICK = ("rates", "mfpt", "green")


def exported(capsys, *words):
    arguments = cli.parse(["export", *words, "-o", "-"])
    arguments.run(arguments)
    return capsys.readouterr().out


def points(layout, chart, curve):
    data = layout.select_one({"type": Plot, "name": chart}).select_one({"name": curve}).data_source.data
    return data["x"], data["y"]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in PANELS]
)
def test_a_panel_as_a_table_and_as_a_figure(name, capsys):
    table = pd.DataFrame(cw.table(name, N=10))
    from_csv = pd.read_csv(io.StringIO(exported(capsys, name, "N=10")))
    pd.testing.assert_frame_equal(table, from_csv, check_dtype=False, rtol=1e-14, atol=0)
    layout = cw.plot(name, N=10)
    figures = {figure.name: figure for figure in layout.select({"type": Plot})}
    assert set(table.chart) <= set(figures)
    for chart, series in set(zip(table.chart, table.series, strict=True)):
        assert series in [each.name for each in figures[chart].select_one(HoverTool).renderers]
    assert list(layout.select({"type": Legend})) or name in ("green", "map")
    assert PANELS[name].title in file_html(layout)


@pytest.mark.parametrize(("N", "holds_logarithms"), [(100, False), (10_000, True)])
def test_a_figure_holds_the_times_themselves_where_floats_can(N, holds_logarithms):
    layout, model = cw.plot("mfpt", beta=2, N=N, show="chains"), cw.CurieWeiss(N, 2)
    m, y = (each[:30] for each in points(layout, "time", "SDB chain"))
    expected = cw.SDBChain(model).log_mfpt(model.nearest(model.minima[1]), m) / np.log(10)
    np.testing.assert_allclose(y if holds_logarithms else np.log10(y), expected, rtol=1e-12)
    figure = layout.select_one({"name": "time"})
    assert figure.yaxis.axis_label.startswith("log₁₀") == holds_logarithms != isinstance(figure.y_scale, LogScale)


def test_a_figure_marks_the_start_on_both_curves():
    model, figure = cw.CurieWeiss(100, 1.2), cw.plot("mfpt", beta=1.2).select_one({"name": "time"})
    dots = [each.data_source.data["y"][0] for each in figure.renderers if len(each.data_source.data["y"]) == 1]
    target, start = model.nearest(model.minima[::-1])
    assert dots == pytest.approx([cw.SDBChain(model).mfpt(target, start), cw.DBChain(model).mfpt(target, start)])


def test_a_figure_shows_held_curves_and_a_table_does_not():
    m, V = points(cw.plot("potential", hold="beta:2"), "potential", "V(m), held")
    np.testing.assert_allclose(V, cw.CurieWeiss(100, 2).potential(m))
    assert set(cw.table("potential", hold="beta:2")["series"]) == set(cw.table("potential")["series"])


def test_an_own_model_is_computed_afresh_and_named_in_the_table():
    def tilted(N, beta, h):
        return cw.Landscape(lambda m: slope * m, lambda m: slope + 0 * m, N, rule="glauber")

    for slope in (1, 2):
        table = cw.table("potential", model=tilted)
        np.testing.assert_allclose(table["V"], slope * table["m"])
    table = pickle.loads(pickle.dumps(cw.table("rates", model=tilted(7, 0, 0))))
    assert (table["N"][0], table["model"][0], table["rule"][0], "beta" in table) == (7, "own", "glauber", False)
    for call in (cw.table, cw.plot):
        with pytest.raises(ValueError, match="nothing to sweep"):
            call("scaling", model=tilted(7, 0, 0))


def test_no_cell_for_a_spreadsheet_is_a_formula(capsys):
    usual, safe = (exported(capsys, "mfpt", *option) for option in ([], ["--spreadsheet"]))
    assert np.isneginf(pd.read_csv(io.StringIO(usual)).log10_time).any()
    assert "inf" not in safe
    assert safe == usual.replace("-inf", "−∞").replace("inf", "∞")
