"""A stand-in dashboard and lesson, so that these tests are quick and fail only when hosting does."""

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from tests import hosts

# The kernel doubles what is typed, and reports on itself.
WIDGET = '''
import os, sys, anywidget, traitlets

class Doubler(anywidget.AnyWidget):
    _esm = """export default { render({ model, el }) {
      el.innerHTML = `<div class="cw-app" data-state="ready" style="height: 3000px">
        <header style="position: sticky; top: 0"><input name="beta"><output></output></header></div>`;
      Object.assign(el.firstChild.dataset, model.get("facts"));
      el.querySelector("input").oninput = (event) => {
        model.set("typed", event.target.value);
        model.save_changes();
      };
      model.on("change:doubled", () => { el.querySelector("output").value = model.get("doubled"); });
    } }"""
    typed = traitlets.Unicode().tag(sync=True)
    doubled = traitlets.Unicode().tag(sync=True)
    facts = traitlets.Dict().tag(sync=True)

    @traitlets.observe("typed")
    def _double(self, change):
        self.doubled = 2 * change.new

Doubler(facts={
    "python": sys.executable,
    "pid": os.getpid(),
    "cap": os.environ.get("CWDASH_MAX_N", ""),
    "threads": os.environ.get("OPENBLAS_NUM_THREADS", ""),
    "arenas": os.environ.get("MALLOC_ARENA_MAX", ""),
})
'''
# On a crowded machine, a kernel's output can come seconds after its reply.
STALL = """
import sys, time
sys.stdout.flush = sys.stderr.flush = lambda: None  # or the reply would wait for the output
get_ipython().kernel.iopub_thread.schedule(lambda: time.sleep(9))"""
PROSE = r"""# Wells & walls

The weight $e^{-N V(m)}$ peaks in the [wells](dashboard.ipynb?beta=1.5).

$$\tau = \sum_{m} \frac{1}{P(m)\, W_+(m)}$$

<details><summary>Solution</summary>

It grows as $\sqrt{N}$.

</details>
"""


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class") / "notebooks"
    folder.mkdir()
    shown = new_code_cell('print("<b>as text</b>")', metadata={"tags": ["show-code"]})
    hosts.write_notebook(folder / "dashboard.ipynb", WIDGET)
    hosts.write_notebook(folder / "01-lesson.ipynb", new_markdown_cell(PROSE), shown, WIDGET)
    hosts.write_notebook(folder / "starved.ipynb", STALL + WIDGET)
    hosts.write_notebook(folder / "panel.ipynb", "import cwdash as cw; cw.panel('potential')")
    hosts.write_notebook(folder / "broken.ipynb", "1 / 0")
    hosts.write_notebook(folder.parent / "private.ipynb", new_markdown_cell("exam answers"))
    for name in ("marks.csv", "marks.png", "../marks.csv"):
        (folder / name).write_text("exam answers")
    return folder


@pytest.fixture(scope="module")
def standalone(folder):
    with hosts.standalone(folder) as host:
        yield host


@pytest.fixture(scope="module")
def extension(folder):
    with hosts.extension(folder) as host:
        yield host
