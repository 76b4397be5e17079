import pandas as pd
import pytest

import cwdash as cw
from cwdash import cli


def export(*words):
    arguments = cli.parse(["export", *words])
    arguments.run(arguments)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("settings", [["beta=1,5", "N=1e+3"], ["http://127.0.0.1/x.ipynb?beta=1.5&n=1+000#top"]])
def test_a_panel_as_a_table(settings):
    export("equilibrium", *settings)
    table = pd.read_csv("cwdash-equilibrium.csv")
    chain = table[table.series.str.startswith("exact")].drop_duplicates("m")
    assert list(chain.density) == pytest.approx(cw.DBChain(cw.CurieWeiss(1000, 1.5)).equilibrium(chain.m) * 500)
    assert len(chain) == 1001


def test_python_lines_on_standard_output(capsys):
    export("potential", "h=0.1", "--python", "-o", "-")
    assert "cw.CurieWeiss(N=100, beta=1.2, h=0.1)" in capsys.readouterr().out


def test_settings_may_follow_an_option_and_a_link_may_have_none(capsys):
    export("potential", "http://127.0.0.1:8866/", "--python", "-o", "-", "h=0.1")
    assert "cw.CurieWeiss(N=100, beta=1.2, h=0.1)" in capsys.readouterr().out
    with pytest.raises(SystemExit):
        export("potential", "--pythn", "h=0.1")
    assert "unrecognized arguments: --pythn" in capsys.readouterr().err


def test_the_format_is_named_whatever_the_file_is_called(capsys):
    export("potential", "-o", "picture.png")
    assert "kB of CSV" in capsys.readouterr().err


def test_refusals_lose_nothing(tmp_path):
    (tmp_path / "kept.csv").write_text("mine")
    for words, message in [
        (["-o", "kept.csv"], "kept.csv exists"),
        (["N=1", "-o", "kept.csv", "--force"], "N must be a whole number"),
        (["-o", "nowhere/x.csv"], "there is no folder nowhere"),
    ]:
        with pytest.raises(SystemExit, match=message):
            export("potential", *words)
    assert (tmp_path / "kept.csv").read_text() == "mine"


@pytest.mark.slow
def test_the_whole_handout_is_under_ten_megabytes(tmp_path):
    export("handout", "beta=1.15", "N=60", "h=0.01")
    assert 1e6 < (tmp_path / "cwdash-handout.html").stat().st_size < 10e6
