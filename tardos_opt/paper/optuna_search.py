"""An Optuna study over (ln t, ln alpha2); L and alpha1 follow in closed form."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from tardos_opt.errors import InputError
from tardos_opt.paper.constraints import Point, least_A
from tardos_opt.paper.exact_search import search_box
from tardos_opt.progress import track
from tardos_opt.support.messages import quoted


def _made_with_seed(maker: Callable[..., Any], seed: int) -> Any:
    """A class, or a partial of one, gets the seed by name if it takes one. A function must."""
    if isinstance(maker, partial) and "seed" in maker.keywords:
        raise InputError("sampler", "fixes its seed, so all runs would be alike: leave that out")
    parameter = inspect.signature(maker).parameters.get("seed")
    if parameter and parameter.kind is not parameter.POSITIONAL_ONLY:
        return maker(seed=seed)
    is_a_class = isinstance(maker.func if isinstance(maker, partial) else maker, type)
    return maker() if is_a_class else maker(seed)


def _sampler_for(sampler: Any, seed: int) -> Any:
    import optuna

    problem = "must be an Optuna sampler, its class, or a function from a seed to one"
    if sampler is None:
        sampler = optuna.samplers.CmaEsSampler
    if callable(sampler):
        try:
            sampler = _made_with_seed(sampler, seed)
        except TypeError as error:
            raise InputError("sampler", f"{problem}; but calling it failed: {error}") from error
    if not isinstance(sampler, optuna.samplers.BaseSampler):
        raise InputError("sampler", f"{problem}; not {quoted(sampler)}")
    return sampler


def improvements(
    c0: int, R: float, trials: int, seed: int, sampler: Any = None
) -> Iterator[tuple[int, Point]]:
    """Each trial that beats all before it, with its number. The usual sampler is CMA-ES.

    A sampler that runs out of points, as a grid does, ends the search early.
    """
    with warnings.catch_warnings():  # in a notebook, it warns about widgets for its own bars
        warnings.filterwarnings("ignore", "IProgress not found")
        import optuna

    t_range, alpha_range = search_box(c0, R)
    found: list[tuple[int, Point]] = []
    best = math.inf
    numbers = iter(track(range(1, trials + 1), "optuna search"))

    def objective(trial: optuna.Trial) -> float:
        nonlocal best
        number = next(numbers)
        try:
            t = math.exp(trial.suggest_float("ln t", *t_range))
            alpha2 = math.exp(trial.suggest_float("ln alpha2", *alpha_range))
        except ValueError as error:
            remedy = 'it must draw the parameters "ln t" and "ln alpha2"'
            raise InputError("sampler", f"failed ({error}): {remedy}") from error
        A = float(least_A(alpha2, t, c0, R))
        if A < best:
            best = A
            found.append((number, Point.best_at(alpha2, t, c0, R)))
        return A

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        optuna.create_study(sampler=_sampler_for(sampler, seed)).optimize(objective, trials)
    finally:
        optuna.logging.set_verbosity(verbosity)
    return iter(found)
