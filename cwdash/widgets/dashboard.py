"""The page as one Jupyter widget."""

import logging
import threading
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import cache, partial
from typing import Any

import anywidget
import traitlets

from ..models.curie_weiss import CurieWeiss
from ..models.model import Model
from ..panels import LAYOUT
from ..settings import PARAMETERS, Settings, no_such_setting
from ..ui import assets, cacheable
from ..ui.layout import describe_layout
from ..ui.view import View
from .session import Session
from .traits import SettingTraits


class Dashboard(SettingTraits, anywidget.AnyWidget):
    """The widget that `dashboard`, `panel` and `live` return.

    Every setting is a trait of it, so assignment, ``observe``, ``link``, ``dlink`` and ``hold_trait_notifications``
    work as on any widget, for a drag in the browser too. A bad value raises a ValueError and changes nothing. Plots
    travel as messages and not as widget state, so a saved notebook stays small. The repr is the call that rebuilds it.

    Examples
    --------
    >>> import cwdash as cw
    >>> app = cw.panel("potential")
    >>> app.observe(lambda change: print(change.old, "to", change.new), "beta")
    >>> app.beta = 0.5
    1.2 to 0.5
    >>> app
    cw.panel('potential', beta=0.5, N=100, h=0.0)
    """

    _esm = cacheable.widget_script()
    _css = cacheable.widget_stylesheet()
    _page = traitlets.Dict().tag(sync=True, to_json=cacheable.layout_to_send)

    def __init__(self, view: View, settings: Settings, model: object, call: "partial[Dashboard]") -> None:
        """``call`` is the public call that made it, without the settings."""
        self._call, self._session = call, Session(settings, view, self.send, self._take, self.__repr__)
        values = asdict(settings) | ({} if view.own_model is None else {"model": model})
        # The page takes its size from its box, and would have none in an HBox.
        layout = {"width": "100%", "min_width": "0", "margin": "0"}
        super().__init__(_page=describe_layout(view, settings), layout=layout, **values)
        self._session.settings = self._as_settings()
        self.on_msg(lambda _widget, message, _buffers: self._receive(message))
        _warm_up()

    @property
    def settings(self) -> dict[str, Any]:
        """The value of every setting, by its key."""
        return asdict(self._as_settings()) | {"model": self.model}

    def update(self, **settings: object) -> None:
        """Move several settings at once, with one redrawing.

        Parameters
        ----------
        **settings
            New values, by the keys of a link.

        Raises
        ------
        ValueError
            If a key or a value is wrong. Nothing is then changed.

        Examples
        --------
        >>> import cwdash as cw
        >>> app = cw.panel("potential")
        >>> app.update(beta=1.5, h=0.05)
        >>> app.h
        0.05
        """
        model = {"model": settings.pop("model")} if "model" in settings else {}
        moved = self._as_settings().changed(**settings)
        self._assign(model | {key: getattr(moved, key) for key in PARAMETERS if key in settings})

    def close(self) -> None:
        if self.comm is not None:
            self._session.close()
        super().close()  # type: ignore[no-untyped-call, unused-ignore]

    def __repr__(self) -> str:
        keywords = (f"{key}={_source(value)}" for key, value in self._keywords().items())
        return f"cw.{self._call.func.__name__}({', '.join([*map(_source, self._call.args), *keywords])})"

    def __reduce__(self) -> tuple[Callable[[], "Dashboard"], tuple[()]]:
        return partial(self._call, **self._keywords()), ()

    def __setattr__(self, name: str, value: object) -> None:
        known = name.startswith("_") or hasattr(type(self), name) or name in vars(self)
        if not known and (message := no_such_setting(name)).endswith("?"):  # it is nearly the name of a setting
            # It may be the user's own attribute, and a filter could turn warnings.warn into an error.
            logging.getLogger(__name__).warning("%s It is kept as an ordinary attribute.", message)
        again = name == "model" and callable(value) and value is self.model
        super().__setattr__(name, value)
        if again:  # the function may read a variable that has changed
            self._notify_trait(name, value, value)

    def _keywords(self) -> dict[str, Any]:
        left_out = self._page["values"].keys() - self._page["parameters"].keys()
        chosen = {key: value for key, value in self._as_settings().chosen().items() if key not in left_out}
        return self._call.keywords | ({} if isinstance(self.model, str) else {"model": self.model}) | chosen

    def _checked(self, key: str, value: object) -> object:
        view = self._session.view
        if key == "model" and not isinstance(value, str):
            view.with_model(value).left_out(self._session.settings)  # which tries it
            return Settings.model if value is None else value
        value = super()._checked(key, value)
        if key == "focus" and (problem := view.focus_problem(str(value))):
            raise ValueError(problem)
        return value

    def notify_change(self, change: traitlets.Bunch) -> None:
        """The page is told before any observer, one of which may raise."""
        if change.name in PARAMETERS and self.comm is not None:
            session, settings = self._session, self._as_settings()
            if change.name == "model" and not (isinstance(change.old, str) and isinstance(change.new, str)):
                session.close()  # other controls apply now, so the browser builds the page anew and says hello
                session.view = session.view.with_model(None if isinstance(change.new, str) else change.new)
                self._page = describe_layout(session.view, settings) | {"build": self._page.get("build", 0) + 1}
            session.move(settings)
        super().notify_change(change)

    def _take(self, settings: Settings) -> None:
        """Follow the browser, which cannot replace a model of the user's own."""
        now = self._as_settings()
        moved = {key: value for key, value in vars(settings).items() if value != getattr(now, key)}
        self._assign({key: value for key, value in moved.items() if key != "model" or isinstance(self.model, str)})

    def _assign(self, values: Mapping[str, object]) -> None:
        with self.hold_trait_notifications():
            for key, value in values.items():
                setattr(self, key, value)

    def _receive(self, message: object) -> None:
        _warm_up().join()  # two threads importing SciPy at once can each find the other's module half made
        self._session.receive(message)


def _source(value: object) -> str:
    """Python for an argument. What has no such text is named in angle brackets, so that it cannot pass for code."""
    if isinstance(value, Model):
        return f"cw.{value!r}" if type(value) is CurieWeiss else f"<your {type(value).__name__}>"
    if not callable(value):
        return repr(value)
    name = getattr(value, "__name__", "")
    return "cw.CurieWeiss" if value is CurieWeiss else name if name.isidentifier() else "<your function>"


@cache
def _warm_up() -> threading.Thread:
    """Do the one-off work of the first drawing while the browser is still loading."""

    def work() -> None:
        if not cacheable.address():  # or the browser has it from the server
            assets.bokeh_library()
        for panel, _ in LAYOUT["overview"]:
            next(panel.drawings(panel.scene(Settings())))

    thread = threading.Thread(target=work, name="cwdash warm-up", daemon=True)
    thread.start()
    return thread
