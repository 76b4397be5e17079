"""Stock ipywidgets controls for the settings, made from their declarations."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets

from ..export.text import plain
from ..numerics import checks
from ..parameters import Choice, Heights, Name, Number, Snapshot, Switch
from ..settings import MODEL, PARAMETERS, no_such_setting
from .dashboard import Dashboard

_ROUND_NUMBERS = (1, 1.5, 2, 3, 5, 7)


def controls(app: Dashboard | Sequence[Dashboard], *keys: str) -> ipywidgets.VBox:
    """Stock ipywidgets controls, linked in both directions to the settings of a widget.

    Parameters
    ----------
    app : Dashboard, or a list of them
        What `dashboard`, `panel` or `live` returned. Several then share these settings, from the first one's values.
    *keys : str
        The settings, by the keys of a link. With none, the model's sliders and the panels' own controls.

    Returns
    -------
    ipywidgets.VBox
        Its ``children`` are the controls, in the order of the keys.

    Raises
    ------
    ValueError
        If a key is no setting, or does not apply to the model.

    Examples
    --------
    >>> import cwdash as cw
    >>> app = cw.panel("potential", controls=False)
    >>> [slider] = cw.controls(app, "beta").children
    >>> slider.value = 0.5
    >>> type(slider).__name__, app.beta
    ('FloatSlider', 0.5)
    """
    apps: list[Any] = list(app) if isinstance(app, list | tuple) else [app]
    if not apps or not all(isinstance(each, Dashboard) for each in apps):
        raise ValueError(
            f"app must be what dashboard, panel or live returns, or a list of such, not {checks.brief(app)}"
        )
    first, session = apps[0], apps[0]._session
    left_out = session.view.left_out(session.settings)
    for key in keys:
        if not isinstance(key, str) or key not in PARAMETERS:
            raise ValueError(no_such_setting(str(key)))
        if key in left_out:
            raise ValueError(f"{key} does not apply, as {left_out[key]}")
    panels = [panel for each in apps for panel in each._session.view.in_view(each._session.settings)]
    usual = [*(MODEL if any(panel.shows_model for panel in panels) else ()), *(k for p in panels for k in p.controls)]
    made = []
    for key in keys or [key for key in dict.fromkeys(usual) if key not in left_out]:
        for other in apps[1:]:
            ipywidgets.link((first, key), (other, key))
        made.append(_control(first, key))
        if not keys and (when := getattr(PARAMETERS[key], "when", None)):
            _show_only(made[-1], first, *when)
    return ipywidgets.VBox(made, layout={"flex": "0 0 auto"}, _dom_classes=["cw-stock"])


def _control(app: Dashboard, key: str) -> ipywidgets.DOMWidget:
    parameter = PARAMETERS[key]
    symbol = plain(parameter.symbol)
    words = {"description": symbol if symbol.isalpha() else key, "tooltip": f"{symbol}, {parameter.meaning}"}
    match parameter:
        case Number(slider=False):
            return _linked(app, key, ipywidgets.BoundedIntText(min=parameter.low, max=parameter.high, **words))
        case Number(log_from=float(lowest)):
            return _slider_from_zero(app, key, lowest, parameter.high, words)
        case Number(log=True):
            return _log_slider(app, key, parameter, words)
        case Number():
            slider = _slider(parameter, **words)
            return _linked(app, key, slider, read=lambda new: _unless_rounded(parameter, new, getattr(app, key)))
        case Heights():
            return ipywidgets.HBox([_height(app, key, parameter.each, index) for index in range(parameter.count)])
        case Choice():
            options = [(plain(label), value) for value, label in parameter.options.items()]
            if parameter.buttons:
                return _linked(
                    app, key, ipywidgets.ToggleButtons(options=options, style={"button_width": "auto"}, **words)
                )
            return _linked(app, key, ipywidgets.Dropdown(options=options, **words), _word_or_nothing)
        case Name():
            panels = [(panel.title, name) for name, panel in app._session.view.panels.items()]
            return _linked(app, key, ipywidgets.Dropdown(options=[("nothing", ""), *panels], **words), str)
        case Switch():
            return _linked(app, key, ipywidgets.Checkbox(**words | {"description": plain(parameter.meaning)}))
        case Snapshot():
            return _linked(app, key, ipywidgets.ToggleButton(**words), bool)


def _linked(
    app: Dashboard,
    key: str,
    control: ipywidgets.DOMWidget,
    write: Callable[[Any], Any] = lambda value: value,
    read: Callable[[Any], Any] = lambda value: value,
) -> ipywidgets.DOMWidget:
    ipywidgets.link((app, key), (control, "value"), (write, read))
    return control


def _show_only(control: ipywidgets.DOMWidget, app: Dashboard, key: str, values: Sequence[str]) -> None:
    ipywidgets.dlink((app, key), (control.layout, "display"), lambda value: None if value in values else "none")


def _slider(parameter: Number, **options: Any) -> ipywidgets.DOMWidget:
    kind = ipywidgets.IntSlider if parameter.whole else ipywidgets.FloatSlider
    decimals = len(parameter.write(parameter.step).partition(".")[2])
    return kind(min=parameter.low, max=parameter.high, step=parameter.step, readout_format=f".{decimals}f", **options)


def _unless_rounded(parameter: Number, new: float, present: float) -> float:
    """A stock slider rounds what it is given to its step, and sends that back as if it had been moved."""
    return present if abs(new - present) < 0.5001 * parameter.step else new


def _log_slider(app: Dashboard, key: str, parameter: Number, words: dict[str, str]) -> ipywidgets.DOMWidget:
    """It has no step, to which it would round a value of ours. The setting gets what the readout shows."""
    shown = ".0f" if parameter.whole else ".3g"
    low, high = math.log10(parameter.low), math.log10(parameter.high)

    def read(new: float) -> float:
        if math.isclose(new, getattr(app, key), rel_tol=1e-12):
            return getattr(app, key)
        return float(format(new, shown))

    slider = ipywidgets.FloatLogSlider(min=low, max=high, step=None, readout_format=shown, **words)
    return _linked(app, key, slider, read=read)


def _slider_from_zero(
    app: Dashboard, key: str, lowest: float, highest: float, words: dict[str, str]
) -> ipywidgets.DOMWidget:
    """No stock slider is logarithmic and reaches 0, so this one steps through round numbers and the present value.

    The value stands in its description, since its readout would show any typed number without taking it.
    """
    decades = range(math.floor(math.log10(lowest)), math.ceil(math.log10(highest)) + 1)
    round_numbers = (float(f"{each}e{decade}") for decade in decades for each in _ROUND_NUMBERS)
    stops = {0.0, *(each for each in round_numbers if lowest <= each <= highest)}
    slider = ipywidgets.SelectionSlider(options=[("0", 0.0)], readout=False, **words)

    def write(value: float) -> float:
        slider.options = [(f"{each:g}", each) for each in sorted({*stops, value})]
        return value

    ipywidgets.dlink((app, key), (slider, "description"), lambda value: f"{words['description']} = {value:g}")
    return _linked(app, key, slider, write)


def _height(app: Dashboard, key: str, parameter: Number, index: int) -> ipywidgets.DOMWidget:
    def read(new: float) -> list[float]:
        heights = list(getattr(app, key))
        heights[index] = _unless_rounded(parameter, round(new, 12), heights[index])
        return heights

    slider = _slider(parameter, orientation="vertical", tooltip=f"{parameter.meaning} {index + 1}")
    return _linked(app, key, slider, lambda heights: heights[index], read)


def _word_or_nothing(value: object) -> object:
    """A model of the user's own is not on the list."""
    return value if isinstance(value, str) else None
