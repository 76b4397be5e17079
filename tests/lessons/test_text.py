"""The lessons, the Start here tab and the teacher's guide, as files."""

import json
import re

import nbformat
import numpy as np
import pytest

import cwdash as cw
from cwdash.links import from_query
from cwdash.settings import Settings
from cwdash.ui.assets import STATIC
from tests.hosts import NOTEBOOKS, ROOT
from tests.lessons.reading import LESSONS, RESULT, cells, exercises

WELCOME = (STATIC / "welcome.html").read_text(encoding="utf-8")
GUIDE = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
FORMULAS_AND_CODE = r"\$\$.*?\$\$|\$.*?\$|```.*?```|`.*?`"
REFERENCES = r"\]\(.*?\)|[Ll]e(?:sson|vel) \d(?: of 7)?|Exercise \d\.\d|about \d+ minutes|\(2021\) 103202, \S+"


def prose(lesson):
    return [cell.source for cell in cells(lesson) if cell.cell_type == "markdown"]


@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_is_saved_without_outputs(lesson):
    nbformat.validate(nbformat.read(NOTEBOOKS / lesson, as_version=4))
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells(lesson))


@pytest.mark.parametrize("lesson", LESSONS)
def test_every_numeral_is_a_setting_or_a_tested_result(lesson):
    for text in prose(lesson):
        untested = RESULT.sub("", text) if text.startswith("### Exercise") else text
        words = re.sub(f"{FORMULAS_AND_CODE}|{REFERENCES}", "", untested, flags=re.DOTALL)
        assert not re.findall(r".{0,30}\d.{0,30}", words)


def test_every_exercise_predicts_then_looks_then_folds_its_solution():
    for number, exercise in exercises().items():
        question, solution = exercise.text.split("<details><summary>Solution</summary>\n\n")
        assert question.index("**Predict.**") < question.index("**Look.**"), number
        assert solution.endswith("</details>"), number
        assert not RESULT.search(question), number


@pytest.mark.parametrize(("lesson", "following"), list(zip(LESSONS, LESSONS[1:] + LESSONS[:1], strict=True)))
def test_a_lesson_links_to_the_next_and_to_the_dashboard(lesson, following):
    links = re.findall(r"\]\((?!https:)([^)?]+)\??(.*?)\)", "\n".join(prose(lesson)))
    assert {name for name, _ in links} == {following, "dashboard.ipynb"}
    assert not any(from_query(query, Settings())[1] for _, query in links)


def test_start_here_and_the_guide_list_the_lessons_as_they_are():
    listed = re.findall(r'href="(\S+\.ipynb)" target="_blank">\s*<b>(.*?)</b>', WELCOME)
    assert [lesson for lesson, _ in listed] == LESSONS
    for lesson, title in listed:
        opening = prose(lesson)[0]
        assert opening.startswith(f"# {title}\n")
        minutes = re.search(r"about (\d+) minutes", opening)[1]
        assert f"{title}](../notebooks/{lesson}) | {minutes} |" in GUIDE


def test_the_guide_names_real_exercises_and_settings():
    assert set(re.findall(r"(?<=\| )\d\.\d(?= \|)|(?<=exercise )\d\.\d", GUIDE)) < set(exercises())
    queries = re.findall(r"`\?(.*?)`", GUIDE)
    assert queries
    assert not any(from_query(query, Settings())[1] for query in queries)


def test_the_buttons_of_start_here_hold_real_settings():
    buttons = re.findall(r"data-set='(.*?)'", WELCOME)
    assert {Settings.of(**json.loads(button)).tab for button in buttons} == {"race", "overview", "speedup", "refresh"}


def test_the_speedup_that_start_here_promises():
    button = re.search(r"data-set='([^']*)'>\s*<b>.*with ([\d,]+) spins, it is over ([\d,]+) times", WELCOME)
    settings = Settings.of(**json.loads(button[1]))
    spins, promised = (int(number.replace(",", "")) for number in button.groups()[1:])
    model = cw.CurieWeiss(settings.N, settings.beta, h=settings.h)
    db, sdb = (kind(model).autocorrelation_time(np.positive) for kind in (cw.DBChain, cw.SDBChain))
    assert spins == model.N
    assert promised < db / sdb < 10 * promised
