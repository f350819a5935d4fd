"""What a method or a scheme covers. The certifier refuses the rest again, by itself."""

from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from tardos_opt.errors import InputError
from tardos_opt.support.flags import flag

if TYPE_CHECKING:
    from tardos_opt.requirement import Requirement

_FEATURES = {
    "q": "is binary",
    "leaked": "does not cover a partial leak",
    "works": "does not cover a series of works",
    "errors": "does not cover chosen errors",
    "noise": "does not cover noise",
}
EVERYTHING = frozenset(_FEATURES)

_NEVER_TOGETHER = {
    ("leaked", "errors"): f"excludes {flag('errors', 'chosen')}, whose caps are for a whole leak",
    ("works", "leaked"): f"excludes {flag('leaked')}, since a series counts parts of works anyway",
    ("works", "errors"): f"excludes {flag('errors', 'chosen')}, whose caps are for one whole work",
    ("works", "q"): "is for binary codes",
    ("errors", "q"): "can be chosen only in a binary code",
}


class Gap(NamedTuple):
    """A part of a requirement that is not covered: its argument, and that fact in words."""

    argument: str
    words: str


def _asked(requirement: "Requirement") -> list[str]:
    """What a requirement asks beyond a whole leak of bits that are read without errors."""
    asks = {
        "q": requirement.q > 2,
        "leaked": requirement.leaked_share is not None,
        "works": requirement.works is not None,
        "errors": requirement.noise.errors == "chosen",
        "noise": bool(requirement.noise),
    }
    return [feature for feature in _FEATURES if asks[feature]]


def gap_in(covered: Collection[str], requirement: "Requirement") -> Gap | None:
    """The first thing that a requirement asks, and that is not `covered`."""
    missing = (feature for feature in _asked(requirement) if feature not in covered)
    return next((Gap(feature, _FEATURES[feature]) for feature in missing), None)


def require_compatible(asked: Collection[str]) -> None:
    """Raise InputError for two features that no proof covers together, whatever the method."""
    for (first, second), problem in _NEVER_TOGETHER.items():
        if first in asked and second in asked:
            raise InputError(first, f"{problem}: drop one of them")


def require_provable(requirement: "Requirement", also: Collection[str] = ()) -> None:
    """Raise InputError unless a requirement's parts, and the features `also`, are compatible."""
    require_compatible([*_asked(requirement), *also])
