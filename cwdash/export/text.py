"""A drawing's text, which marks scripts as ``τ_{int}`` and ``τ^{tot}``, for places that have their own way."""

import html
import re

_SCRIPT = re.compile(r"([_^])\{(.*?)\}")


def plain(text: str) -> str:
    return _SCRIPT.sub(r"\1\2", text)


def as_html(text: str) -> str:
    tags = {"_": "sub", "^": "sup"}
    return _SCRIPT.sub(lambda found: "<{0}>{1}</{0}>".format(tags[found[1]], found[2]), html.escape(text))
