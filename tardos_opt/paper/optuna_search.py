"""An Optuna study over (ln t, ln alpha2); L and alpha1 follow in closed form."""

import inspect
import math
import warnings
from collections.abc import Iterator
from typing import Any

from tardos_opt.errors import InputError
from tardos_opt.messages import quoted
from tardos_opt.paper.constraints import Point, least_A
from tardos_opt.paper.exact_search import search_box
from tardos_opt.progress import track


def _sampler_for(sampler: Any, seed: int) -> Any:
    import optuna

    if sampler is None:
        sampler = optuna.samplers.CmaEsSampler
    if isinstance(sampler, type) and "seed" in inspect.signature(sampler).parameters:
        sampler = sampler(seed=seed)
    elif callable(sampler):
        sampler = sampler() if isinstance(sampler, type) else sampler(seed)
    if not isinstance(sampler, optuna.samplers.BaseSampler):
        problem = "must be an Optuna sampler, its class, or a function from a seed to one"
        raise InputError("sampler", f"{problem}; not {quoted(sampler)}")
    return sampler


def improvements(
    c0: int, R: float, trials: int, seed: int, sampler: Any = None
) -> Iterator[tuple[int, Point]]:
    """Each trial that beats all before it, with its number. The usual sampler is CMA-ES."""
    with warnings.catch_warnings():  # in a notebook, it warns about widgets for its own bars
        warnings.filterwarnings("ignore", "IProgress not found")
        import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        study = optuna.create_study(sampler=_sampler_for(sampler, seed))
    finally:
        optuna.logging.set_verbosity(verbosity)
    t_range, alpha_range = search_box(c0, R)
    best = math.inf
    for number in track(range(1, trials + 1), "optuna search"):
        trial = study.ask()
        t = math.exp(trial.suggest_float("ln t", *t_range))
        alpha2 = math.exp(trial.suggest_float("ln alpha2", *alpha_range))
        A = float(least_A(alpha2, t, c0, R))
        study.tell(trial, A)
        if A < best:
            best = A
            yield number, Point.best_at(alpha2, t, c0, R)
