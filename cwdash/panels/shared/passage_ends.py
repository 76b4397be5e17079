"""Where the passage that the panels quote starts and ends."""

from ...dynamics.samplers import Chain, Dynamics
from .scene import Scene, magnetization

_SIGMA = {"either": None, "plus": 1, "minus": -1}


def sigma_of(scene: Scene, sampler: Dynamics) -> int | None:
    """The copy in which this sampler starts."""
    return _SIGMA[scene.settings.copy] if sampler.lifted else None


def target_of(scene: Scene) -> float:
    """Not yet moved to a site. An absorbing chain has no wells, and its ends stand in for them."""
    settings, wells = scene.settings, scene.domain if scene.absorbs else scene.model.minima
    if settings.target in ("left", "right"):
        return wells[0 if settings.target == "left" else -1]
    return float(scene.from_setting(settings.target_m if settings.target == "custom" else 0))


def start_of(scene: Scene) -> float:
    """Unless chosen, the well farthest from the target, or a typical fluctuation away. For the chains it is a site."""
    db, target, (low, high) = scene.pair.db, target_of(scene), scene.domain
    if scene.settings.origin == "custom":
        return float(scene.place(db, scene.from_setting(scene.settings.origin_m)))
    wells = [scene.from_setting(0)] if scene.absorbs else scene.model.minima
    start = max(wells, key=lambda well: abs(well - target))
    step = float(scene.spacing(target)) if isinstance(db, Chain) else 1e-6 * scene.half_length
    if len(wells) == 1 or abs(start - target) < step:
        spread = max(scene.half_length / 2 if scene.absorbs else db.variance(magnetization) ** 0.5, step)
        if abs(start - target) < spread:
            start = float(scene.place(db, target)) + (spread if scene.to_setting(target) < 0 else -spread)
    return float(scene.place(db, min(max(start, low), high)))
