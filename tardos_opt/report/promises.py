"""What a verdict says of a miss: whom the leak would catch, and what to suspect if it did not."""

from collections.abc import Iterator

from tardos_opt.arguments.request import UNRELATED
from tardos_opt.certify.verdict import NoPromise
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.recipe import Recipe
from tardos_opt.report.clips import whom_it_catches, why_not_covered
from tardos_opt.report.phrases import miss_assumptions, noise_in_words
from tardos_opt.support.messages import counted, number
from tardos_opt.tracing.suspects import Trace

_NO_PROMISE = {
    NoPromise.NO_RECIPE: "these codewords came without a recipe",
    NoPromise.UNPROVEN_RECIPE: "the recipe is not proven",
    NoPromise.BEYOND_RECIPE: "the recipe was made for fewer users, or a larger eta",
    NoPromise.SEARCHED_START: "its start was searched for",
    NoPromise.NOTHING_READABLE: "nothing of it is readable",
    NoPromise.PARTIAL_LEAK: "only part of the code leaked",
    NoPromise.CONFLICTING_READINGS: "its readings overlap and disagree, which no proof covers",
    NoPromise.TOO_DAMAGED: (
        "it has more unreadable or wrong positions than the recipe's noise and its number of "
        "colluders allow"
    ),
    NoPromise.MARK_REMOVED: "the mark looks removed",
    NoPromise.SECOND_START: "it convicts only from another start than the one that was given",
    NoPromise.JOINED_CODES: "no recipe was made for these codes together",
    NoPromise.ONE_OF_A_SERIES: "one work of a series was traced by itself",
}
_WERE_MISTAKES = "that the withdrawn leaks were mistakes, and not picked for their symbols"
_RARELY = 0.25  # a chance of escape up to which a broken assumption is the likelier cause


def _why_no_promise(trace: Trace) -> str:
    reason = _NO_PROMISE[trace.no_promise or NoPromise.NO_RECIPE]
    needed = trace.recipe.leaked_count if trace.recipe else None
    if not needed or trace.covered is None:
        return reason
    if trace.series and trace.series.works_needed is None:
        leaks = enumerate(trace.series.leaks, 1)
        first = next(i for i, leak in leaks if leak.contradiction and not leak.withdrawn)
        return f"leak {first} breaks the assumptions: {reason}"
    if trace.series:
        works = counted(trace.series.works_needed or 0, "more work")
        missing = counted(needed - trace.covered, "more position")
        return f"{works} must leak, or any {missing}"
    if trace.no_promise is NoPromise.PARTIAL_LEAK:
        missing = counted(needed - trace.covered, "more position")
        return f"only {trace.covered:,} of the {needed:,} needed leaked, so {missing} must leak"
    if trace.no_promise is NoPromise.TOO_DAMAGED and trace.readable < needed:
        missing = counted(needed - trace.readable, "more position")
        return f"{reason}. If the unreadable ones were lost, {missing} must leak"
    if trace.no_promise is NoPromise.TOO_DAMAGED and trace.readable < trace.covered:
        remedy = "leave them out, as null segments or in a table of positions"
        return f"{reason}. If the unreadable ones were lost, {remedy}"
    return reason


def _why_no_clip(trace: Trace) -> str:
    """For a part of the code without any bound: a sentence on what is not covered, if anything."""
    recipe = trace.recipe
    if recipe is None or trace.no_promise is not NoPromise.PARTIAL_LEAK or trace.series:
        return ""
    kind = why_not_covered(recipe.scheme, recipe.requirement.noise)
    kind = kind or ("soft values or repeats" if trace.is_weighted else "")
    return f" A shorter clip is not covered for {kind}." if kind else ""


def _assumed(trace: Trace, recipe: Recipe) -> str:
    *of_the_attack, of_the_leak = miss_assumptions(recipe.requirement, recipe.m)
    if trace.no_promise and recipe.works:
        of_the_leak = f"positions {UNRELATED}, all from the same colluders, who were registered"
    elif trace.no_promise:
        of_the_leak = f"positions {UNRELATED}"
    mistaken = [_WERE_MISTAKES] if trace.series and trace.series.corrections else []
    return "; ".join(["that the leakers are listed", *of_the_attack, of_the_leak, *mistaken])


def is_unexpected(trace: Trace) -> bool:
    """Whether nobody is accused, though some coalition would have been caught."""
    return bool(trace.miss_bounds) and not trace.accused


def promise(trace: Trace) -> str:
    """What is promised about misses, or why nothing is."""
    recipe = trace.recipe
    yet = " yet" if trace.series and trace.series.works_needed else ""
    if recipe is None or not trace.miss_bounds:
        return f"Nothing is promised{yet}: {_why_no_promise(trace)}.{_why_no_clip(trace)}"
    if trace.accused and trace.keeps_promise:
        colluders = counted(recipe.c0, "colluder")
        assumed = _assumed(trace, recipe)
        return f"At most {number(recipe.eps2)} for up to {colluders}, assuming {assumed}."
    sentences = [whom_it_catches(trace.miss_bounds)]
    if trace.no_promise:
        sentences.append(f"The recipe's eps2 is not claimed{yet}: {_why_no_promise(trace)}.")
    if trace.accused:
        sentences.append(f"The bounds assume {_assumed(trace, recipe)}.")
    return " ".join(sentences)


def miss_label(trace: Trace) -> str:
    """What `promise` answers."""
    return "Why nobody?" if is_unexpected(trace) else "Chance of a miss"


def causes_title(trace: Trace) -> str:
    """The bounds are no chance that anyone is guilty, so a miss is turned on their assumptions."""
    if trace.miss_bounds[0].eps2 <= _RARELY:
        return "Those bounds assume that none of this happened, so suspect it:"
    return "The leaker may have been lucky. The bounds also assume that none of this happened:"


def causes(trace: Trace) -> Iterator[str]:
    """How a leak can differ from what its bounds assume, in ways that no test need notice."""
    recipe = trace.recipe
    assert recipe is not None
    noise = recipe.requirement.noise
    yield "The leaker is not listed, or more took part."
    if not noise.is_chosen:
        violation = alphabet_of(recipe.q).violation
        yield f"{violation[0].upper()}{violation[1:]}."
    yield f"There are more errors than with {noise_in_words(noise, recipe.m)}."
    yield "The leak's positions are shifted or out of order."
    if recipe.leaked_count or trace.no_promise:
        yield f"The positions that leaked were not {UNRELATED}."
    if recipe.works:
        yield "Different coalitions made the leaks, or a leak was recorded for the wrong work."
        yield "The leaker was registered for a work only after its leak was recorded."
    if trace.series and trace.series.corrections:
        yield "A leak that was withdrawn was no mistake."
    yield "The code file is another work's, or its biases are known."
