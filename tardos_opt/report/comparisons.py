"""All methods side by side, with what helps to choose among them."""

import math

from tardos_opt.families import family_of
from tardos_opt.messages import counted
from tardos_opt.methods import METHODS
from tardos_opt.queries.length import Comparison
from tardos_opt.recipe import Recipe
from tardos_opt.report.layout import paragraph, render
from tardos_opt.report.phrases import reader
from tardos_opt.report.recipes import request_line, tardos_length


def _advice(comparison: Comparison) -> str:
    best, shortest = comparison.best, comparison.shortest
    if best is None or shortest is None:
        return "No method is certified for this request."
    if shortest is best:
        return (
            f"If you are free to choose, take {best.method}: the shortest certified code among "
            "these methods."
        )
    cost = family_of(shortest.scheme).facts(shortest)["Tracing"]
    return (
        f"Among these methods, {shortest.method} gives the shortest certified code. Its price is "
        f"slower tracing ({cost}), and a promise on misses that holds only up to "
        f"{counted(shortest.users or 0, 'user')}. To save it, give --method {shortest.method}. "
        f"Otherwise take {best.method}."
    )


def describe(comparison: Comparison) -> str:
    """A row per method that serves the request, why the others do not, and advice."""
    rows, refusals = [], []
    for answer in comparison:
        if isinstance(answer, Recipe):
            recipe = answer.as_proven()
            saving = tardos_length(recipe) / recipe.m
            shown = f"{saving:.{max(1, 1 - math.floor(math.log10(saving)))}f}x"
            takes = METHODS[recipe.method].takes if recipe.method in METHODS else ""
            rows.append([recipe.method, f"{recipe.m:,}", shown, recipe.guarantee, takes])
        else:
            named = answer.method in answer.error.partition(":")[0].split()
            label = "Left out: " if named else f"Left out ({answer.method}): "
            refusals.append(paragraph(answer.error, label, "  "))
    need = comparison.requirement
    parts = [
        paragraph(request_line(need) + (f", with {reader(need.noise)}" if need.noise else "")),
        render(["method", "bits", "saving", "guarantee", "what it takes"], rows) if rows else "",
        "\n".join(refusals),
        paragraph(f"{_advice(comparison)} Name a --method to see its threshold and cutoff."),
    ]
    return "\n\n".join(filter(None, parts))
