"""Pieces of the Python lines that reproduce a panel with the library alone."""

from .scene import NAMES, Kind, Scene

_DRAWN = """from scipy.interpolate import PchipInterpolator

H = PchipInterpolator(np.linspace(-1, 1, {count}), {heights})


def make_model(N, beta, h):
    return cw.Landscape(lambda m: beta * (H(m) - h * m), lambda m: beta * (H(m, 1) - h), N{rule})


"""
_OWN = "# These lines cannot rebuild your own model. Run them where {} is defined.\n"


def preamble(scene: Scene) -> str:
    """The lines that define ``model``."""
    settings, definition = scene.settings, f"model = {model(scene)}\n"
    if scene.fixed:
        return f"model = cw.{scene.model!r}\n" if scene.curie_weiss else _OWN.format("it, under the name `model`,")
    if scene.own_model is not None:
        return _OWN.format("its function, under the name `make_model`,") + definition
    if settings.model == "drawn":
        drawn = _DRAWN.format(count=len(settings.heights), heights=list(settings.heights), rule=_rule(scene))
        return drawn + definition
    return definition


def model(scene: Scene, **varied: str) -> str:
    """An expression for the scene's model, in which N, beta or h may be ``varied`` to another expression."""
    values = {key: varied.get(key, getattr(scene.settings, key)) for key in ("N", "beta", "h")}
    if scene.own_model is not None or scene.settings.model == "drawn":
        return "make_model({N}, {beta}, {h})".format(**values)
    return "cw.CurieWeiss(N={N}, beta={beta}, h={h}{rule})".format(**values, rule=_rule(scene))


def _rule(scene: Scene) -> str:
    return "" if scene.settings.rule == "exponential" else f', rule="{scene.settings.rule}"'


def sampler(scene: Scene, kind: Kind, model: str = "model") -> str:
    refresh = f", refresh={scene.settings.refresh}" if kind.lifted and scene.settings.refresh else ""
    return f"cw.{kind.__name__}({model}{refresh})"


def samplers(scene: Scene) -> str:
    """The lines that define ``samplers``, which holds those on show by name."""
    entries = "".join(f'    "{NAMES[kind]}": {sampler(scene, kind)},\n' for kind in scene.kinds)
    return f"samplers = {{\n{entries}}}\n"


def grid(scene: Scene) -> str:
    """An expression for positions from wall to wall."""
    if not scene.model.has_continuum:
        return "model.m"
    return "np.arange(-500, 501) / 500" if scene.domain == (-1, 1) else "np.linspace(*model.domain, 1001)"


def per_unit_m(scene: Scene) -> str:
    """A factor that turns a chain's probability, at all of its sites, into a density."""
    if not scene.model.has_continuum:
        return "1 / np.gradient(model.m)"
    return f"model.N / {2 * scene.half_length!r}".removesuffix(".0")


def each_sampler(scene: Scene) -> str:
    """The beginning of a loop over curves of m, which defines ``name``, ``sampler``, ``chain`` and ``m``."""
    return f"""
for name, sampler in samplers.items():
    chain = "chain" in name
    m = model.m{f" if chain else {grid(scene)}" if scene.model.has_continuum else ""}"""
