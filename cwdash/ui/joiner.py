"""Join ES modules into one, since a widget is one script and installing cwdash must need no bundler."""

import re
from pathlib import Path

_IMPORT = re.compile(
    r'^import (?:\{(?P<names>(?:\s*[\w$]+,)*\s*[\w$]*\s*)\} from )?"(?P<path>\.\.?/[^"]+)";\n', re.MULTILINE
)
_DECLARATION = re.compile(r"^(export )?((?:const|let|var|class|(?:async )?function\*?) ([\w$]+))", re.MULTILINE)
_MODULE_SYNTAX = re.compile(r"(?:^|;)[ \t]*(?:import|export)\b(?!:).*|\bimport(?:\.meta|\(\s*[\"'`]\.).*", re.MULTILINE)
_COMMENT = re.compile(r"^[ \t]*(?://.*|/\*[\s\S]*?\*/)", re.MULTILINE)


def join_modules(entry: Path) -> str:
    """One module made of ``entry`` and all that it imports. Raises ValueError if that could change its meaning."""
    sources: dict[Path, str] = {}
    exports: dict[Path, set[str]] = {}
    declared_in: dict[str, Path] = {}

    def add(path: Path, importers: tuple[Path, ...]) -> None:
        if path in importers:
            raise _refusal(path, f"it and {importers[-1].name} import each other")
        if path in sources:
            return
        text = path.read_text(encoding="utf-8")
        for match in _IMPORT.finditer(text):
            imported = (path.parent / match["path"]).resolve()
            add(imported, (*importers, path))
            if missing := set(re.findall(r"[\w$]+", match["names"] or "")) - exports[imported]:
                raise _refusal(path, f"{imported.name} does not export {min(missing)}")
        declarations = _DECLARATION.findall(text)
        for _, _, name in declarations:
            if declared_in.setdefault(name, path) != path:
                raise _refusal(path, f"{declared_in[name].name} also declares {name}, and they share one namespace")
        exports[path] = {name for exported, _, name in declarations if exported}
        sources[path] = _DECLARATION.sub(r"\2", _IMPORT.sub("", text))
        for statement in _MODULE_SYNTAX.findall(_COMMENT.sub("", sources[path])):
            if importers or not statement.startswith("export default "):
                forms = 'import { a, b } from "./file.js";, import "./file.js"; and export before a declaration'
                raise _refusal(path, f"it has `{statement.strip()}`, and the only forms are {forms}")

    add(entry.resolve(), ())
    return "\n".join(sources.values())


def _refusal(path: Path, reason: str) -> ValueError:
    return ValueError(f"cannot join {path.name}: {reason}")
