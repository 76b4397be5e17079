"""The public calls that make a widget."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..numerics import checks
from ..panels import LAYOUT, PANELS
from ..ui.view import ModelChoice, View, panel_named
from .dashboard import Dashboard
from .live_panel import Curves, live_panel


def dashboard(*, model: ModelChoice = None, **settings: object) -> Dashboard:
    """The whole app, as a widget.

    Parameters
    ----------
    model : Model, function or str, optional
        A function ``(N, beta, h) -> Model`` keeps the sliders and the sweeps working; a Model is shown as it is. The
        built-in ones are ``"curie_weiss"``, which is the default, and ``"drawn"``.
    **settings
        The values that it opens at, by the keys of a link.

    Returns
    -------
    Dashboard

    Raises
    ------
    ValueError
        If a key, a value or the model is wrong.

    Examples
    --------
    >>> import cwdash as cw
    >>> cw.dashboard(beta=1, N=1000, tab="speedup")
    cw.dashboard(beta=1.0, N=1000, h=0.0, tab='speedup')
    """
    return Dashboard(*View(LAYOUT).opened(model, settings), model, partial(dashboard))


def panel(*names: str, model: ModelChoice = None, controls: bool = True, **settings: object) -> Dashboard:
    """One panel alone, or a few together, as a widget.

    Parameters
    ----------
    *names : str
        The panels, such as ``"potential"`` and ``"mfpt"``.
    model : Model, function or str, optional
        As for `dashboard`.
    controls : bool, default True
        False leaves only the plots, to be moved from Python or by other widgets.
    **settings
        The values that it opens at, by the keys of a link.

    Returns
    -------
    Dashboard

    Raises
    ------
    ValueError
        If a name, a key, a value or the model is wrong.

    Examples
    --------
    >>> import cwdash as cw
    >>> cw.panel("mfpt", beta=1.5, controls=False)
    cw.panel('mfpt', controls=False, beta=1.5, N=100, h=0.0)
    """
    if not names:
        raise ValueError(f"name a panel; it must be one of {', '.join(PANELS)}")
    chosen = {each.key: each for each in map(panel_named, names)}
    widths = {each.key: width for row in LAYOUT.values() for each, width in row}
    side_by_side = len(chosen) <= 3 and all(widths.get(name, 12) <= 4 for name in chosen)
    places = [(each, 12 // len(chosen) if side_by_side else 12) for each in chosen.values()]
    view = View({"panels": places}, controls=_switch("controls", controls))
    return Dashboard(*view.opened(model, settings), model, _call(panel, *chosen, controls=controls))


def live(
    function: Curves,
    *,
    title: str = "",
    xlabel: str = "x",
    ylabel: str = "y",
    logx: bool = False,
    logy: bool = False,
    model: ModelChoice = None,
    controls: bool = True,
    **settings: object,
) -> Dashboard:
    """A live panel of your own curves, with the sliders, hover, zoom and exports of the others.

    Parameters
    ----------
    function : callable
        Gets the model at each move of a slider, and returns ``{label: (x, y)}``. An exception in it shows in the
        panel, and the next move tries again.
    title, xlabel, ylabel : str, optional
        The title is the function's name unless one is given.
    logx, logy : bool, default False
        Logarithmic axes. The function returns the values themselves, not their logarithms.
    model : Model, function or str, optional
        As for `dashboard`.
    controls : bool, default True
        False leaves only the plot.
    **settings
        The values that it opens at, by the keys of a link.

    Returns
    -------
    Dashboard

    Raises
    ------
    ValueError
        If ``function`` cannot be called, or a key, a value or the model is wrong.

    Examples
    --------
    >>> import cwdash as cw
    >>> def weights(model):
    ...     return {"P": (model.m, cw.DBChain(model).equilibrium(model.m))}
    >>> cw.live(weights, xlabel="m", logy=True, beta=1.5)
    cw.live(weights, xlabel='m', logy=True, beta=1.5, N=100, h=0.0)
    """
    if not callable(function):
        raise ValueError(f"function must take the model and return {{label: (x, y)}}, not be {checks.brief(function)}")
    own = live_panel(function, str(title), str(xlabel), str(ylabel), _switch("logx", logx), _switch("logy", logy))
    view = View({"panels": [(own, 12)]}, controls=_switch("controls", controls), unused=own.ignores)
    call = _call(live, function, title=title, xlabel=xlabel, ylabel=ylabel, logx=logx, logy=logy, controls=controls)
    return Dashboard(*view.opened(model, settings), model, call)


def _call(function: Callable[..., Dashboard], *arguments: object, **options: object) -> "partial[Dashboard]":
    defaults = function.__kwdefaults__ or {}
    return partial(function, *arguments, **{key: value for key, value in options.items() if value != defaults[key]})


def _switch(name: str, value: object) -> bool:
    if not isinstance(value, int | np.bool) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, not {checks.brief(value)}")
    return bool(value)
