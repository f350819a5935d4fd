"""Phrases that several reports share."""

from tardos_opt import limits
from tardos_opt.requirement import Noise

GUARANTEES = {
    "certified": "certified: proven in ball arithmetic for exactly these numbers",
    "published": (
        "published: the conditions of a published theorem hold, but c0 is above the "
        f"certifier's limit of {limits.CERTIFIED_C0.high}"
    ),
    "estimate": "estimate: not proven, and the true error rates can be higher",
}


def number(value: float | None) -> str:
    """Every digit of a stored number."""
    return "" if value is None else str(value).removesuffix(".0")


def reader(noise: Noise) -> str:
    if not noise:
        return "a reader that makes no errors"
    flips, erasures = number(noise.flip_rate), number(noise.erasure_rate)
    return f"independent reader errors up to flip rate {flips} and erasure rate {erasures}"
