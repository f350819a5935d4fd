"""What simulated attacks reached."""

from dataclasses import dataclass, field

from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Bounds
from tardos_opt.support.results import Report, Rows


@dataclass(frozen=True)
class Outcome:
    """One attack's results. All are estimates; the interval is Clopper-Pearson at 95 %.

    `colluders_caught` is how many of the coalition were accused, on average.
    """

    attack: str
    trials: int
    misses: int
    miss_rate: float
    miss_interval: tuple[float, float]
    false_accusations_counted: int
    false_accusation_estimate: float
    false_accusation_error: float
    innocent_scores: tuple[float, ...] = field(repr=False)
    top_colluder_scores: tuple[float, ...] = field(repr=False)
    colluders_caught: float = 0.0


@dataclass(frozen=True)
class Simulation(Rows[Outcome]):
    """An `Outcome` per attack. `bounds` are certified anew, for the simulated coalition."""

    recipe: Recipe
    colluders: int
    bounds: Bounds
    seconds_per_bit: float | None = None

    def _report(self) -> Report["Simulation"]:
        from tardos_opt.report import simulations

        return simulations.REPORT
