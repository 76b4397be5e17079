"""The joiner keeps a script's meaning, or refuses."""

import subprocess

import pytest

from cwdash.ui import assets
from cwdash.ui.joiner import join_modules

SHARED = "export const one = 1;\nconst hidden = 2;\nexport function two() { return hidden; }\n"


def join(folder, main, shared=SHARED):
    (folder / "main.js").write_text(main + "\n")
    (folder / "shared.js").write_text(shared + "\n")
    return join_modules(folder / "main.js")


def node(script, *options):
    return subprocess.run(["node", "--input-type=module", *options], input=script, capture_output=True, text=True)


def test_the_joined_script_does_what_the_modules_did(tmp_path):
    (tmp_path / "effect.js").write_text('import { one } from "./shared.js";\nconsole.log(one);\n')
    main = """import "./effect.js";
import {
  one,
  two,
} from "./shared.js";
/** @import { Type } from "./types" */
// import nothing
export default { export: one };
console.log(one + two());"""
    assert node(join(tmp_path, main)).stdout.split() == ["1", "3"]


@pytest.mark.parametrize(
    "statement",
    [
        'import { one as uno } from "./shared.js";',
        "import { one } from './shared.js';",
        'import { one } from "./shared.js"',
        'import * as shared from "./shared.js";',
        'import shared from "./shared.js";',
        'import { one } from "a-package";',
        '  import { one } from "./shared.js";',
        'let a; import { one } from "./shared.js";',
        'const later = import("./shared.js");',
        "const here = import.meta.url;",
        'export { one } from "./shared.js";',
        'export * from "./shared.js";',
        "export const { a } = window;",
    ],
)
def test_other_module_syntax_is_refused(tmp_path, statement):
    with pytest.raises(ValueError, match=r"cannot join main\.js: it has `"):
        join(tmp_path, statement)


@pytest.mark.parametrize(
    ("main", "shared", "reason"),
    [
        ('import { hidden } from "./shared.js";', SHARED, "shared.js does not export hidden"),
        ('import "./shared.js";\nfunction hidden() {}', SHARED, "shared.js also declares hidden"),
        ('import "./shared.js";', 'import "./main.js";', "import each other"),
        ('import "./shared.js";', "export default 1;", "shared.js: it has `export default"),
    ],
)
def test_modules_that_cannot_share_a_namespace_are_refused(tmp_path, main, shared, reason):
    with pytest.raises(ValueError, match=reason):
        join(tmp_path, main, shared)


@pytest.mark.parametrize("entry", ["widget.js", "handout.js"])
def test_our_scripts_parse_once_joined(entry):
    assert node(assets.script(entry), "--check").stderr == ""
