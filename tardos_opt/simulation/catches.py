"""How much must leak? The real tracer, on clips of fresh codes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from tardos_opt import limits
from tardos_opt.certify.budget import Budget
from tardos_opt.errors import InputError
from tardos_opt.laws import law_of
from tardos_opt.parallel import spread
from tardos_opt.progress import track
from tardos_opt.readers.clips import Clip
from tardos_opt.recipe import Recipe
from tardos_opt.results import Report, Rows
from tardos_opt.simulation.attacks import ATTACKS
from tardos_opt.simulation.simulators import simulator_of
from tardos_opt.simulation.trials import exact_interval, simulator_for
from tardos_opt.tracing.codebook import Codebook, Keyed, Listed
from tardos_opt.tracing.keys import draw_code
from tardos_opt.tracing.leak import pool_clips
from tardos_opt.tracing.leak_tests import choose_tests
from tardos_opt.tracing.placing import Placed
from tardos_opt.tracing.tracer import accuse


@dataclass(frozen=True)
class Catch:
    """What traces of clips of one size found under one attack. All figures are estimates.

    Attributes:
        leaked: How many positions leaked.
        attack: How the copies were mixed.
        trials: How many were traced.
        catch_rate: The share in which a colluder was accused.
        catch_interval: Its Clopper-Pearson interval at 95 %.
        colluders_caught: How many were accused, on average.
        false_accusations_counted: In how many trials an innocent was.
    """

    leaked: int
    attack: str
    trials: int
    catch_rate: float
    catch_interval: tuple[float, float]
    colluders_caught: float
    false_accusations_counted: int


@dataclass(frozen=True)
class Catches(Rows[Catch]):
    """A `Catch` for each attack and size, by `colluders` among `users`, traced at `eta`."""

    recipe: Recipe
    colluders: int
    users: int
    eta: float
    decoder: str

    def _report(self) -> Report["Catches"]:
        from tardos_opt.report import catches

        return catches.REPORT


@dataclass(frozen=True)
class Setting:
    """What is traced. A `keyed` code has its recipe's tests; another is traced as one's own."""

    recipe: Recipe
    keyed: bool
    colluders: int
    users: int
    budget: Budget
    decoder: str
    seed: int

    def _codebook(self, rng: np.random.Generator) -> Codebook:
        recipe = self.recipe
        users = range(self.users)
        if self.keyed:
            return Keyed(users, recipe, draw_code(recipe.scheme, recipe.m, rng.bytes(32)))
        values, classes = law_of(recipe.bias).sample(recipe.m, rng)
        p = values[classes]
        rows = np.array([rng.random(recipe.m) < p for _ in users], np.uint8)
        return Listed(users, rows, np.column_stack([1 - p, p]))

    def trial(self, sizes: Sequence[int], task: tuple[str, int]) -> list[tuple[int, int]]:
        """For each size, how many colluders and how many innocents were accused."""
        attack, number = task
        recipe = self.recipe
        c = self.colluders
        rng = np.random.default_rng([self.seed, number, ATTACKS.index(attack)])
        codebook = self._codebook(rng)
        m = recipe.m
        q = recipe.q
        simulator = simulator_for(simulator_of(recipe.scheme), recipe, c)
        (word,) = simulator.forge(attack, codebook.reader(np.arange(m))(range(c))[None], rng)
        place = rng.random()
        counts = []
        for size in sizes:
            start = int(place * (m - size + 1))
            part = word[start : start + size]
            leak = pool_clips([(Clip(part % q, (part < q).astype(float)), start)], m, q)
            placed = Placed(leak, (start,), ())
            found = accuse(codebook, choose_tests(codebook, placed, self.budget, self.decoder))
            accused = [suspect.user for suspect in found.suspects if suspect.accused]
            caught = sum(user in range(c) for user in accused)
            counts.append((caught, len(accused) - caught))
        return counts


def catches(
    setting: Setting, sizes: Sequence[int], attacks: Sequence[str], trials: int, jobs: int
) -> Catches:
    """Trace a clip of each size, from a known start, of each trial's leak.

    Raises:
        InputError: The coalition is larger than the users, or a matrix would be too large.
    """
    if setting.colluders > setting.users:
        raise InputError("colluders", f"is above the {setting.users:,} users: lower it")
    if not setting.keyed and setting.users * setting.recipe.m > limits.SIMULATED_BITS:
        raise InputError("users", f"times m is over {limits.SIMULATED_BITS:,}: simulate fewer")
    tasks = list(product(attacks, range(trials)))
    found = spread(partial(setting.trial, sizes), track(tasks, "tracing clips"), len(tasks), jobs)
    counts = np.reshape(list(found), (len(attacks), trials, len(sizes), 2))
    rows = []
    for (i, attack), (j, size) in product(enumerate(attacks), enumerate(sizes)):
        caught, framed = counts[i, :, j].T
        hits = int(np.count_nonzero(caught))
        wrong = int(np.count_nonzero(framed))
        interval = exact_interval(hits, trials)
        rows.append(
            Catch(size, attack, trials, hits / trials, interval, float(caught.mean()), wrong)
        )
    return Catches(
        tuple(rows),
        setting.recipe,
        setting.colluders,
        setting.users,
        setting.budget.eta,
        setting.decoder,
    )
