"""The limits past which a simulation is refused before it starts."""

import math

from ...numerics.logspace import LOG_10

MOST_EVENTS = 1e10  # minutes for an ensemble of chains, an hour for one run of the slowest walker
MOST_KEPT_EVENTS = 5e7  # 16 bytes each
MOST_SAMPLES = 10**7


def format_log(log_value: float) -> str:
    """exp(log_value) to two digits, however large."""
    if log_value < 700:
        return f"{math.exp(log_value):.2g}"
    return f"10^{log_value / LOG_10:.0f}"


def check(what: str, log_events: float, advice: str, limit: float = MOST_EVENTS) -> None:
    if log_events > math.log(limit):
        raise ValueError(
            f"{what} would take about {format_log(log_events)} events, and the limit is {limit:.0e}: {advice}"
        )
