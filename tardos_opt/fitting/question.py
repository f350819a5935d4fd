"""A question to `fit`, checked."""

from tardos_opt.arguments.options import list_options
from tardos_opt.arguments.request import Request, TuningParts
from tardos_opt.errors import InputError, UnmetError, refuse_given
from tardos_opt.fitting.axes import found_axis, open_axis, require_one_open_part
from tardos_opt.fitting.filling import fill_payload
from tardos_opt.fitting.fitter import Fitter
from tardos_opt.fitting.offer import Offer, better_offer
from tardos_opt.methods import SHORTEST, method_named
from tardos_opt.plan import Tuning
from tardos_opt.recipe import Recipe
from tardos_opt.support import limits
from tardos_opt.support.flags import flag

_MARGIN = 0.7  # on the estimate that joint cannot win, where the answer rests on it


class Question:
    """How much of `axis` does `method` allow in so many `bits`, beside the rest of the `request`?

    It raises the errors of `fit`.
    """

    def __init__(self, request: Request) -> None:
        require_one_open_part(request)
        self.request = request
        self.bits = limits.LENGTH.check("m", request.get("m"))
        named = method_named(request.get("method", "designed"))
        self._takes_offers = bool(named.among)
        named = named.among[0] if named.among else named
        q = int(request.get("q") or 2)
        self.method = method = named.for_symbols(q)
        method.require_symbols(q)  # a binary method says so first
        if method.estimate:
            problem = f"{method.name} gives only estimates: fit needs a certified method"
            raise InputError("method", problem)
        problem = "is for length, not fit: clear it, or give a whole requirement"
        refuse_given(request, problem, among=list_options(TuningParts))
        find = request.get("find")
        self.axis = axis = found_axis(find, self.bits) if find else open_axis(request, method)
        if find and axis.name in request:
            raise InputError(axis.name, "is what find looks for: leave it out")
        if axis.name.endswith("_rate") and "noise" not in method.covers:
            raise InputError("method", f"{method.name} does not cover noise: use designed, for one")
        self._fitter = Fitter(method, axis, request)
        least = self._fitter.requirement(axis.least)
        if method.guarantee(least) != "certified":
            raise UnmetError(f"fit certifies up to c0 = {least.most_c0}: lower c0")

    def offer(self, answer: Recipe | None) -> Offer | None:
        """What pairs or joint allows beyond the default method's answer, if anything."""
        if self.method.name != "designed" or self._takes_offers:
            return None
        return better_offer(self.axis, self.request, answer, self._fitter.length)

    @property
    def suits_a_series(self) -> bool:
        """Whether the same could be asked of a series of works, and is not."""
        is_excluded = self.request.keys() & {"works", "leaked", "errors", "q", "find"}
        return "works" in self.method.covers and not is_excluded

    def _after_offers(self, recipe: Recipe | None) -> Recipe | None:
        """The answer of `shortest`: the default method's, until no other method allows more."""

        def usual_length(value: float) -> float:
            return _MARGIN * self._fitter.length(value)

        def demand(recipe: Recipe) -> float:
            return self.axis.demand(getattr(recipe, self.axis.name))

        while offer := better_offer(self.axis, self.request, recipe, usual_length):
            rival = Question(offer.request).answer()
            if recipe and demand(rival) <= demand(recipe):
                break
            recipe = rival
        return recipe

    def answer(self) -> Recipe:
        """The most demanding recipe. Raises UnmetError if nothing fits."""
        recipe = self._fitter.most() or self._fitter.least()
        least = None
        if self._takes_offers:
            recipe = self._after_offers(recipe)
        if self._takes_offers and recipe is None:
            least = SHORTEST.solve(self._fitter.requirement(self.axis.least), Tuning())
            recipe = least if least.scheme.second_test and least.m <= self.bits else None
        if recipe:
            return fill_payload(recipe, self.bits) if self.request.get("fill") else recipe
        refusal = self._fitter.refusal(least)
        if offer := self.offer(None):
            refusal += f"; but {offer.gain}: {offer.command}"
        elif self.suits_a_series:
            refusal += f"; but evidence adds up over several works: see {flag('find', 'works')}"
        raise UnmetError(refusal)
