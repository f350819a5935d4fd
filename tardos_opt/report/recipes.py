"""A recipe, with all of its numbers."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial

from tardos_opt.families import family_of
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.families.family import SchemeTable
from tardos_opt.methods import METHODS
from tardos_opt.paper import tardos
from tardos_opt.recipe import Recipe
from tardos_opt.report.layout import label_lines, prose, render
from tardos_opt.report.phrases import (
    CLAMPED,
    GUARANTEES,
    TABULATED,
    assumptions_of,
    counting_rule,
    miss_assumptions,
    searches_in_words,
)
from tardos_opt.report.symbols import in_symbols, played, playing_time
from tardos_opt.requirement import Requirement, log_inverse
from tardos_opt.storage.recipes import to_fields
from tardos_opt.support.messages import counted, number, one_line
from tardos_opt.support.results import Report
from tardos_opt.support.rounding import round_up

REQUEST = ("c0", "users", "eta", "eps1", "eps2", "flip_rate", "erasure_rate")
COLUMNS = ("method", "q", *REQUEST, "m", "Z", "t", "guarantee")
_AUXILIARY = ("alpha1", "alpha2", "L", "tau", "Z_min", "Z_max")  # the paper's, not the certifier's


def request_line(requirement: Requirement) -> str:
    eps1 = f"eps1 = {requirement.eps1}"
    if requirement.users:
        eps1 += f" (eta = {requirement.eta} over {counted(requirement.users, 'user')})"
    symbols = alphabet_of(requirement.q).in_request
    leaked = (
        f", when {round_up(100 * requirement.leaked_share, 3):g}% leaks"
        if requirement.leaked_share
        else ""
    )
    if requirement.works:
        leaked = f", when {counted(math.ceil(requirement.works), 'work leaks', 'works leak')}"
    return f"c0 = {requirement.c0}, {eps1}, eps2 = {requirement.eps2}{symbols}{leaked}"


def length_of(recipe: Recipe) -> str:
    """A recipe's m, with its unit."""
    return counted(recipe.m, family_of(recipe.scheme).alphabet.unit)


def tardos_length(recipe: Recipe) -> int:
    """The length that Tardos's constants give the same request."""
    return recipe.requirement.length_for(tardos.code_length(recipe.c0, log_inverse(recipe.eps1)))


def is_tabulated(recipe: Recipe) -> bool:
    """Whether it has a user's own scheme, as a table."""
    return recipe.method not in METHODS and not recipe.scheme.has_formula


def rests_on(recipes: Sequence[Recipe]) -> Iterator[str]:
    """Sentences for the caption of a table or figure, on how its recipes came about and hold."""
    if not recipes:
        return
    counts_users = any(recipe.scheme.second_test for recipe in recipes)
    yield assumptions_of([recipe.requirement for recipe in recipes], counts_users)
    if any(one.method == "gaussian" and max(one.eps1, one.eps2) > 0.5 for one in recipes):
        yield CLAMPED
    if any(map(is_tabulated, recipes)):
        yield TABULATED
    if searches := searches_in_words(recipe.proof for recipe in recipes):
        yield searches


def _saving(recipe: Recipe) -> Iterator[tuple[str, str]]:
    baseline = tardos_length(recipe)
    if recipe.m == baseline:
        return
    change = "shorter" if recipe.m < baseline else "longer"
    factor = max(baseline / recipe.m, recipe.m / baseline)
    bits = counted(baseline, "bit")
    yield "Saving", f"{factor:.2f} times {change} than Tardos's constants ({bits})"


def _rule(recipe: Recipe) -> Iterator[tuple[str, str]]:
    family = family_of(recipe.scheme)
    yield "Threshold", f"Z = {number(recipe.Z)}; accuse a user whose score is above it"
    if rule := counting_rule(family.least_matches(recipe.m, recipe.Z), recipe.m):
        yield "", f"that is, {rule}"
    yield from family.facts(recipe).items()


def _comparisons(recipe: Recipe) -> Iterator[tuple[str, str]]:
    B = "" if recipe.B is None else f", B = {recipe.B:.4f}"
    yield "Constants", f"A = {recipe.A:.4f}{B} (rounded, for comparison only)"
    yield from _saving(recipe)


def _auxiliary(recipe: Recipe) -> Iterator[tuple[str, str]]:
    if shown := [name for name in _AUXILIARY if name in recipe.proof]:
        yield "Auxiliary", one_line(", ".join(f"{name} = {recipe.proof[name]}" for name in shown))


def _chances(recipe: Recipe) -> Iterator[tuple[str, str]]:
    if recipe.bounds is None:
        return
    innocent = f"At most {number(recipe.bounds.eps1)} that a given innocent is accused"
    ever = " and however often you look" if recipe.works else ""
    yield "Chance of error", f"{innocent}, however many collude{ever}."
    colluders = f"up to {counted(recipe.c0, 'colluder')}"
    if recipe.scheme.second_test:
        colluders += f" among at most {counted(recipe.users or 0, 'user')}"
    miss = f"none of {colluders} is accused" if recipe.c0 > 1 else "a lone leaker is not accused"
    yield "Chance of a miss", f"At most {number(recipe.bounds.eps2)} that {miss}."


def _assumptions(recipe: Recipe) -> str:
    normal = ["normal score sums"] if recipe.method == "gaussian" else []
    unscored = ["the others score 0"] if recipe.requirement.leaked_share else []
    return "; ".join([*normal, *miss_assumptions(recipe.requirement, recipe.m), *unscored])


def _lines(
    recipe: Recipe, details: bool, seconds_per_bit: float | None
) -> Iterator[tuple[str, str]]:
    """(a label, its text): the answer, then its guarantee and what that assumes."""
    yield "Length", f"m = {length_of(recipe)}{played(recipe.m, seconds_per_bit)}"
    if seconds_per_bit and recipe.leaked_count:
        yield "Must leak", playing_time(recipe.leaked_count, seconds_per_bit)
    yield "Method", one_line(recipe.method)
    yield "Request", request_line(recipe.requirement)
    yield from _rule(recipe)
    yield "Scheme", family_of(recipe.scheme).name
    if is_tabulated(recipe):
        yield "", TABULATED
    if search := searches_in_words([recipe.proof]):
        yield "Search", search
    yield "Guarantee", GUARANTEES[recipe.guarantee].replace(" in ball arithmetic", "")
    yield from _chances(recipe)
    yield "Assuming", _assumptions(recipe)
    if details:
        yield from _comparisons(recipe)
        yield from _auxiliary(recipe)


def in_brief(recipe: Recipe) -> str:
    """A certified recipe's guarantee, and all that it assumes."""
    chances = " ".join(text.replace("At", "The chance is at", 1) for _, text in _chances(recipe))
    code = f"Certified, for {length_of(recipe)} of the method {one_line(recipe.method)}."
    own = f" {TABULATED}" if is_tabulated(recipe) else ""
    return f"{code} {chances} The second assumes {_assumptions(recipe)}.{own}"


def to_data(recipe: Recipe) -> dict[str, object]:
    """The fields of a recipe file, which claims only what is proven."""
    return to_fields(recipe.as_proven())


def describe(
    recipe: Recipe,
    format: str = "text",
    details: bool = False,
    seconds_per_bit: float | None = None,
    bare: bool = False,
) -> str:
    """The recipe in any format but JSON, with no claim that has not been proven.

    Markdown and LaTeX always have the details.
    """
    proven = recipe.as_proven()
    if format == "csv":
        return as_csv([proven])
    is_on_screen = format in ("text", "html")
    lines = list(_lines(proven, details or not is_on_screen, seconds_per_bit))
    if proven.guarantee != recipe.guarantee:
        lines.append(("Warning", "its stored guarantee does not hold for these numbers: run check"))
    head = label_lines(lines, format) if is_on_screen else _for_a_document(lines, format, bare)

    tables = list(family_of(proven.scheme).tables())
    if is_on_screen and tables and not details:
        where = "The saved recipe holds the scheme's tables"
        hint = f"{where}, and --details prints them." if format == "text" else f"{where}."
        return f"{head}\n\n{prose(hint, format)}"
    return "\n\n".join([head, *(_scheme_table(one, format, bare) for one in tables)])


def _scheme_table(table: SchemeTable, format: str, bare: bool) -> str:
    """The first sentence of its explanation is the caption, and the others are a note."""
    headers, rows, explanation, keys = table
    caption, *rest = re.split(r"(?<=\.) ", explanation, maxsplit=1)
    titles, notes = (list(map(in_symbols, texts)) for texts in (headers, rest))
    return render(titles, rows, format, in_symbols(caption), keys, notes=notes, bare=bare)


def _for_a_document(lines: list[tuple[str, str]], format: str, bare: bool) -> str:
    """The method's name comes from a file, and stays text."""
    rows = [(label, text if label == "Method" else in_symbols(text)) for label, text in lines]
    if format == "latex":
        caption = "The code's parameters."
        return render(["", ""], rows, format, caption, label="tab:tardos-recipe", bare=bare)
    return render(["Recipe", ""], rows, format)


def as_csv(recipes: Sequence[Recipe]) -> str:
    """A row for each recipe. Only JSON can hold a score table."""
    titles = list(COLUMNS)
    if any(recipe.leaked_count for recipe in recipes):
        titles.append("leaked")
    if any(recipe.works for recipe in recipes):
        titles.append("works")
    if any(recipe.errors == "chosen" for recipe in recipes):
        titles.append("errors")
    runs = ["search", "trials", "seed"] if searches_in_words(r.proof for r in recipes) else []
    rows = (
        [*(getattr(recipe, name) for name in titles), *map(recipe.proof.get, runs)]
        for recipe in recipes
    )
    cells = [[value if isinstance(value, str) else number(value) for value in row] for row in rows]
    return render(titles + runs, cells, "csv")


REPORT = Report(describe, to_data, partial(describe, details=True))
