"""A trait for each setting, made from its declaration. They live in the kernel: the page has its own messages."""

from collections.abc import Callable
from types import MethodType
from typing import TYPE_CHECKING, Any

import ipywidgets
import traitlets

from ..parameters import Number, Snapshot
from ..settings import PARAMETERS, Settings


class SettingError(ValueError, traitlets.TraitError):
    """As a TraitError, it also undoes the other assignments under ``hold_trait_notifications``."""


class _Setting(traitlets.TraitType[Any, Any]):
    name: str

    def validate(self, owner: "SettingTraits", value: object) -> object:
        try:
            return owner._checked(self.name, value)
        except ValueError as error:
            raise SettingError(*error.args) from None


class _CallableText(str):
    method: Callable[[], None]

    def __call__(self) -> None:
        self.method()

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


class _SettingAndMethod(_Setting):
    """``focus`` is also a method of every widget, and so its value can still be called."""

    def get(self, obj: traitlets.HasTraits, cls: type | None = None) -> _CallableText:
        value = _CallableText(super().get(obj, cls))
        value.method = MethodType(getattr(ipywidgets.DOMWidget, self.name), obj)
        return value


def _trait(key: str) -> _Setting:
    kind = _SettingAndMethod if hasattr(ipywidgets.DOMWidget, key) else _Setting
    return kind(getattr(Settings, key), help=f"{PARAMETERS[key].symbol}, {PARAMETERS[key].meaning}")


if TYPE_CHECKING:

    class _Declared(traitlets.HasTraits):
        def __getattr__(self, name: str) -> Any: ...
else:
    _Declared = type("_Declared", (traitlets.HasTraits,), {key: _trait(key) for key in PARAMETERS})


class SettingTraits(_Declared):
    def _checked(self, key: str, value: object) -> object:
        parameter = PARAMETERS[key]
        if isinstance(parameter, Snapshot):
            return getattr(self._as_settings(but=key).changed(**{key: value}), key)
        good = parameter.read(key, value)
        return _on_its_step(parameter, good) if isinstance(parameter, Number) and isinstance(good, float) else good

    def _as_settings(self, but: str = "") -> Settings:
        """A model of the user's own is no value of a setting, and leaves that at its default."""
        values: dict[str, Any] = {key: getattr(self, key) for key in PARAMETERS if key != but}
        if not isinstance(values["model"], str):
            del values["model"]
        values["focus"] = str(values["focus"])
        return Settings(**values)


def _on_its_step(parameter: Number, value: float) -> float:
    """A stock slider sends 1.0000000000000002 for the critical point, and 5.6e-17 for no field."""
    if parameter.log or parameter.log_from:
        return value
    nearest = round(round(value / parameter.step) * parameter.step, 12) + 0.0
    return nearest if abs(value - nearest) < 5e-16 * (parameter.high - parameter.low) else value
