"""All methods side by side, with what helps to choose among them."""

import math

from tardos_opt.arguments.options import checked
from tardos_opt.arguments.request import UNRELATED, PlayingTime
from tardos_opt.families import family_of
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.methods import METHODS
from tardos_opt.queries.compare import Comparison, Refusal
from tardos_opt.recipe import Recipe
from tardos_opt.report.latex import Formula
from tardos_opt.report.layout import format_named, paragraph, prose, render
from tardos_opt.report.phrases import noise_in_words, searches_in_words
from tardos_opt.report.recipes import as_csv, length_of, request_line, rests_on, tardos_length
from tardos_opt.report.recipes import describe as describe_recipe
from tardos_opt.report.symbols import in_symbols, played, playing_time
from tardos_opt.storage.stored import RecipeSource, as_recipe
from tardos_opt.support import limits
from tardos_opt.support.flags import Wording, flag
from tardos_opt.support.messages import counted
from tardos_opt.support.results import Report


def _advice(comparison: Comparison) -> str:
    best = comparison.best
    shortest = comparison.shortest
    if best is None or shortest is None:
        return "No method is certified for this request."
    if shortest is best:
        return (
            f"If you are free to choose, take {best.method}: the shortest certified code among "
            "these methods."
        )
    cost = family_of(shortest.scheme).tracing_cost(shortest)
    return (
        f"Among these methods, {shortest.method} gives the shortest certified code. Its price is "
        f"{cost}, and a bound on a miss that holds only up to "
        f"{counted(shortest.users or 0, 'user')}. To save it, "
        f"give {flag('method', shortest.method)}. "
        f"Otherwise take {best.method}."
    )


def _answer(comparison: Comparison, seconds_per_bit: float | None) -> str:
    """The start of the first sentence, which the request completes."""
    shortest = comparison.shortest
    if shortest is None:
        return ""
    time = played(shortest.m, seconds_per_bit)
    return f"The shortest certified code has {length_of(shortest)}{time}, for "


def to_data(comparison: Comparison) -> list[dict[str, object]]:
    return [answer.to_dict() for answer in comparison]


def _row(recipe: Recipe) -> list[str]:
    saving = tardos_length(recipe) / recipe.m
    decimals = max(1, 1 - math.floor(math.log10(saving)))
    takes = METHODS[recipe.method].takes if recipe.method in METHODS else ""
    factor = Formula(f"{saving:.{decimals}f}x", rf"${saving:.{decimals}f}\times$")
    return [recipe.method, f"{recipe.m:,}", factor, recipe.guarantee, takes]


def _left_out(refusal: Refusal, format: str) -> str:
    cause, _, _ = refusal.error.partition(":")
    is_named = refusal.method in cause.split()
    label = "Left out: " if is_named else f"Left out ({refusal.method}): "
    if format == "html":
        return prose(label + refusal.error, format)
    return paragraph(refusal.error, label, "  ")


def describe(
    comparison: Comparison,
    format: str = "text",
    seconds_per_bit: float | None = None,
    bare: bool = False,
) -> str:
    """A row per method that serves the request, why the others do not, and advice."""
    recipes = [answer.as_proven() for answer in comparison if isinstance(answer, Recipe)]
    if format == "csv":
        return as_csv(recipes)

    requirement = comparison.requirement
    alphabet = alphabet_of(requirement.q)
    request = request_line(requirement) + (
        f", with {noise_in_words(requirement.noise)}" if requirement.noise else ""
    )
    caution = f" {alphabet.caution}".rstrip()
    if requirement.share:
        caution += f" The positions that leak must be {UNRELATED}."
    headers = ["method", f"{alphabet.unit}s", "saving", "guarantee", "what it takes"]
    rows = list(map(_row, recipes))
    if seconds_per_bit:  # the times take the room of the last column
        headers = [*headers[:2], "playing time", *headers[2:-1]]
        times = (playing_time(recipe.m, seconds_per_bit) for recipe in recipes)
        rows = [[*row[:2], time, *row[2:-1]] for row, time in zip(rows, times, strict=True)]
    if bare or format not in ("text", "html"):
        caption = in_symbols(
            f"Code lengths for {request_line(requirement)}. "
            "The saving is against Tardos's constants."
        )
        notes = [in_symbols(" ".join(rests_on(recipes)))] if recipes else []
        # A paper explains the methods itself.
        width = len(headers) - (format == "latex" and not seconds_per_bit)
        cut = [row[:width] for row in rows]
        label = "tab:tardos-methods"
        return render(headers[:width], cut, format, caption, label=label, notes=notes, bare=bare)

    searches = searches_in_words(recipe.proof for recipe in recipes)
    refusals = [answer for answer in comparison if isinstance(answer, Refusal)]
    advice = Wording(
        f"{_advice(comparison)}{caution} Name a {flag('method')} to see its threshold and cutoff."
    )
    parts = [
        prose(_answer(comparison, seconds_per_bit) + request + ".", format),
        render(headers, rows, format) if rows else "",
        prose(searches, format) if searches else "",
        "\n".join(_left_out(refusal, format) for refusal in refusals),
        prose(advice if format == "text" else advice.for_python, format),
    ]
    return "\n\n".join(filter(None, parts))


def format_length(
    answer: RecipeSource | Comparison,
    format: str = "text",
    *,
    details: bool = False,
    seconds_per_bit: float | None = None,
    bare: bool = False,
) -> str:
    """Write out what `length`, `fit` or `compare` gave.

    Args:
        answer: A recipe or its path, or a comparison.
        format: text, markdown (or md), latex (or tex), csv or json. Of CSV and JSON, only JSON
            holds a score table.
        details: For text: add what --details does.
        seconds_per_bit: How long one bit plays. Lengths are then also shown as times.
        bare: Write only the tables. Captions and notes are logged, and in LaTeX are comments.

    Returns:
        The text, without a final line end.

    Raises:
        InputError: The format is unknown.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=3, eps1=1e-6, eps2=0.1, method="tardos")
        >>> print(tardos_opt.format_length(recipe, "csv").splitlines()[0])
        method,q,c0,users,eta,eps1,eps2,flip_rate,erasure_rate,m,Z,t,guarantee
    """
    format = format_named(format)
    answer = answer if isinstance(answer, Comparison) else as_recipe(answer)
    if format == "json":
        return answer.to_json()
    details = limits.yes_or_no("details", details) and format == "text"
    seconds = checked(PlayingTime, {"seconds_per_bit": seconds_per_bit}).get("seconds_per_bit")
    bare = limits.yes_or_no("bare", bare)
    if isinstance(answer, Recipe):
        return describe_recipe(answer, format, details, seconds, bare)
    if details and not bare:
        return describe_in_detail(answer, format, seconds)
    return describe(answer, format, seconds, bare)


def describe_in_detail(
    comparison: Comparison, format: str, seconds_per_bit: float | None = None
) -> str:
    """With the whole recipe that --out saves."""
    table = describe(comparison, format, seconds_per_bit)
    best = comparison.best
    return f"{table}\n\n{describe_recipe(best, format, True, seconds_per_bit)}" if best else table


REPORT = Report(describe, to_data, describe_in_detail)
