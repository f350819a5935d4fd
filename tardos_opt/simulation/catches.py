"""How much must leak? The real tracer, on clips of fresh codes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from tardos_opt.certify.budget import Budget
from tardos_opt.errors import InputError
from tardos_opt.laws import law_of
from tardos_opt.progress import track
from tardos_opt.readers.leaks.clips import Clip
from tardos_opt.recipe import Recipe
from tardos_opt.simulation.attacks import stream_of
from tardos_opt.simulation.simulators import simulator_of
from tardos_opt.simulation.trials import exact_interval, simulator_for
from tardos_opt.support import limits
from tardos_opt.support.parallel import spread
from tardos_opt.support.results import Report, Rows
from tardos_opt.tracing.codebook import Codebook, Keyed, Listed
from tardos_opt.tracing.keys import draw_code
from tardos_opt.tracing.leak import pool_clips
from tardos_opt.tracing.leak_scores import choose_tests
from tardos_opt.tracing.misses import misses_of
from tardos_opt.tracing.placing import Placed
from tardos_opt.tracing.tracer import accuse

_SAMPLE = 1000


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
        false_accusations_counted: In how many trials an innocent was, among those scored.
        colluders: The coalition's size.
        innocents_scored: How many innocents a trial scored. It is a sample of them where the
            colluders' verdicts do not depend on the others.
        false_accusation_estimate: The innocents that a trace accuses on average, scaled from that
            sample to all the users.
        certified_clip: From how many positions on a catch of so many colluders is certified, if
            it is.
    """

    leaked: int
    attack: str
    trials: int
    catch_rate: float
    catch_interval: tuple[float, float]
    colluders_caught: float
    false_accusations_counted: int
    colluders: int = 0
    innocents_scored: int = 0
    false_accusation_estimate: float = 0.0
    certified_clip: int | None = None


@dataclass(frozen=True)
class Catches(Rows[Catch]):
    """A `Catch` for each coalition, attack and size, among `users`, traced at `eta`.

    Attributes:
        colluders: The largest coalition's size.
        certified_leak: From how many positions on the recipe certifies a catch of up to its c0, if
            it does for such a trace.
        seconds_per_bit: If lengths are also shown as playing time.
    """

    recipe: Recipe
    colluders: int
    users: int
    eta: float
    decoder: str
    certified_leak: int | None = None
    seconds_per_bit: float | None = None

    def _report(self) -> Report["Catches"]:
        from tardos_opt.report import catches

        return catches.REPORT


@dataclass(frozen=True)
class Setting:
    """What is traced. A `keyed` code has its recipe's tests; another is traced as one's own."""

    recipe: Recipe
    keyed: bool
    users: int
    budget: Budget
    decoder: str
    seed: int

    def scored_users(self, c: int) -> int:
        """Under the fixed decoder and no second test, one user's verdict depends on no other's."""
        if self.decoder == "fixed" and not self.recipe.scheme.second_test:
            return min(self.users, max(_SAMPLE, 2 * c))
        return self.users

    @property
    def certified_leak(self) -> int | None:
        """The smallest leak of which such a trace claims eps2, if it claims that at all."""
        recipe = self.recipe.as_proven()
        if not self.keyed or recipe.guarantee != "certified" or recipe.bounds is None:
            return None
        has_too_many_users = recipe.scheme.second_test and self.users > (recipe.users or 0)
        is_beyond = recipe.bounds.eps1 > self.budget.each or has_too_many_users
        return None if is_beyond else recipe.leaked_count or recipe.m

    def certified_clips(self, coalitions: Sequence[int]) -> dict[int, int]:
        """The least certified clip of each of these sizes that has one."""
        recipe = self.recipe
        if not self.certified_leak:
            return {}
        clips = misses_of(recipe, self.budget.each).least_clips(coalitions)
        return {clip.colluders: clip.leaked or recipe.m for clip in clips}

    def _codebook(self, c: int, rng: np.random.Generator) -> Codebook:
        recipe = self.recipe
        users = range(self.scored_users(c))
        if self.keyed:
            return Keyed(users, recipe, draw_code(recipe.scheme, recipe.m, rng.bytes(32)))
        values, classes = law_of(recipe.bias).sample(recipe.m, rng)
        p = values[classes]
        rows = np.array([rng.random(recipe.m) < p for _ in users], np.uint8)
        return Listed(users, rows, np.column_stack([1 - p, p]))

    def trial(self, sizes: Sequence[int], task: tuple[int, str, int]) -> list[tuple[int, int]]:
        """For each size, how many colluders and how many innocents were accused."""
        c, attack, number = task
        recipe = self.recipe
        rng = np.random.default_rng([self.seed, number, stream_of(attack)])
        codebook = self._codebook(c, rng)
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
    setting: Setting,
    coalitions: Sequence[int],
    sizes: Sequence[int],
    attacks: Sequence[str],
    trials: int,
    jobs: int,
) -> Catches:
    """Trace a clip of each size, from a known start, of each trial's leak.

    Raises:
        InputError: A coalition is larger than the users, or a matrix would be too large.
    """
    largest = max(coalitions)
    if largest > setting.users:
        raise InputError("colluders", f"is above the {setting.users:,} users: lower it")
    bits = setting.scored_users(largest) * setting.recipe.m
    if not setting.keyed and bits > limits.SIMULATED_BITS:
        raise InputError("users", f"times m is over {limits.SIMULATED_BITS:,}: simulate fewer")
    tasks = list(product(coalitions, attacks, range(trials)))
    found = spread(partial(setting.trial, sizes), track(tasks, "tracing clips"), len(tasks), jobs)
    counts = np.reshape(list(found), (-1, trials, len(sizes), 2))
    certified = setting.certified_clips(coalitions)
    rows = []
    for (i, (c, attack)), (j, size) in product(
        enumerate(product(coalitions, attacks)), enumerate(sizes)
    ):
        caught, framed = counts[i, :, j].T
        hits = int(np.count_nonzero(caught))
        scored = setting.scored_users(c) - c
        catch = Catch(
            leaked=size,
            attack=attack,
            trials=trials,
            catch_rate=hits / trials,
            catch_interval=exact_interval(hits, trials),
            colluders_caught=float(caught.mean()),
            false_accusations_counted=int(np.count_nonzero(framed)),
            colluders=c,
            innocents_scored=scored,
            false_accusation_estimate=float(framed.mean()) * (setting.users - c) / max(scored, 1),
            certified_clip=certified.get(c),
        )
        rows.append(catch)
    traced = setting.users, setting.budget.eta, setting.decoder
    return Catches(tuple(rows), setting.recipe, largest, *traced, setting.certified_leak)
