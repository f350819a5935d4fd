"""A question to `fit`, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tardos_opt import limits
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.fitting.axes import Axis, found_axis, open_axis
from tardos_opt.fitting.filling import fill_payload
from tardos_opt.fitting.fitter import Fitter
from tardos_opt.fitting.offer import Offer, better_offer, fit_command
from tardos_opt.methods import Method, method_named
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement

_PARTS = ("c0", "eps1", "eps2", "users", "eta")


@dataclass(frozen=True)
class Question:
    """How much of `axis` does `method` allow in so many `bits`, beside what is `given`?"""

    bits: int
    given: Mapping[str, Any]
    method: Method
    axis: Axis
    fill: bool

    @classmethod
    def of(
        cls,
        m: float | None,
        given: Mapping[str, Any],
        method: str,
        find: str | None,
        fill: bool,
    ) -> "Question":
        """From the arguments of `fit`, and with its errors."""
        bits = limits.LENGTH.check("m", m)
        q = limits.SYMBOLS.check("q", given.get("q", 2))
        chosen = method_named(method).for_symbols(q)
        if chosen.estimate:
            raise InputError(
                "method", f"{method} gives only estimates: fit needs a certified method"
            )
        c0, eps1, eps2, users, eta = map(given.get, _PARTS)
        if find is None:
            axis = open_axis(c0, eps1, eps2, users, eta, chosen.name, q, bool(fill))
        else:
            axis = found_axis(find, bits)
        if find and given.get(axis.name):
            raise InputError(axis.name, "is what find looks for: leave it out")
        if axis.name.endswith("_rate") and not chosen.covers_noise:
            raise InputError("method", f"{method} does not cover noise: use designed, for one")
        least = Requirement.of(**{**given, axis.name: axis.least}, m=bits)
        if chosen.guarantee(least) != "certified":
            raise UnmetError(f"fit certifies up to c0 = {least.most_c0}: lower c0")
        return cls(bits, given, chosen, axis, limits.yes_or_no("fill", fill))

    @cached_property
    def _fitter(self) -> Fitter:
        return Fitter(self.method, self.bits, self.axis, self.given, self.fill)

    def offer(self, answer: Recipe | None) -> Offer | None:
        """What pairs or joint allows beyond the default method's answer, if anything."""
        if self.method.name != "designed":
            return None
        return better_offer(
            self.bits, self.axis, self.given, answer, self._fitter.length, self.fill
        )

    def command_for(self, offer: Offer) -> str:
        """For a message: the command that takes up an offer."""
        return fit_command(self.bits, {**offer.arguments, "fill": self.fill})

    def answer(self) -> Recipe:
        """The most demanding recipe. Raises UnmetError if nothing fits."""
        if recipe := self._fitter.most() or self._fitter.least():
            return fill_payload(recipe, self.bits) if self.fill else recipe
        refusal = self._fitter.refusal()
        if offer := self.offer(None):
            refusal += f"; but {offer.gain}: {self.command_for(offer)}"
        raise UnmetError(refusal)
