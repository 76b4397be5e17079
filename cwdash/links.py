"""The settings as the query of a link, and back."""

from urllib.parse import parse_qsl, urlencode

from .settings import PARAMETERS, Settings
from .typed import quoted

_KEYS = {key.lower(): key for key in PARAMETERS} | {"β": "beta"}
_OF_THE_HOST = ("token", "_xsrf", "voila-", "utm_", "redirects")


def to_query(settings: Settings) -> str:
    return urlencode({key: PARAMETERS[key].write(value) for key, value in settings.chosen().items()}, safe=":,")


def from_query(query: str, base: Settings) -> tuple[Settings, list[str]]:
    """``base`` with every good part of the query applied, and a message for each of the others."""
    values: dict[str, object] = {}
    conflicts = []
    for written, value in parse_qsl(query.removeprefix("?"), keep_blank_values=True):
        name = written.strip().lower().removeprefix("amp;")  # a link copied out of HTML
        if name.startswith(_OF_THE_HOST):
            continue
        key = _KEYS.get(name, written)
        if values.setdefault(key, value) != value and key in PARAMETERS:
            conflicts.append(f"{key} is given twice, and its second value {quoted(value)} is not used")
    settings, problems = base.updated(values)
    return settings, [*problems.values(), *conflicts]
