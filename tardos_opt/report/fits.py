"""The answer of `fit`, with what else its bits could buy."""

from collections.abc import Iterator

from tardos_opt.families import family_of
from tardos_opt.fitting.offer import Offer, fit_command
from tardos_opt.fitting.question import Question
from tardos_opt.recipe import Recipe
from tardos_opt.report.layout import command_line, paragraph
from tardos_opt.report.recipes import describe as describe_recipe
from tardos_opt.report.recipes import in_brief
from tardos_opt.report.symbols import played
from tardos_opt.support.flags import Wording
from tardos_opt.support.messages import counted

_SERIES = (
    "That resists no collusion. But if several works leak, their evidence adds up: give --c0, and "
    "--find works says how many must leak."
)


def _other_uses(question: Question, recipe: Recipe) -> Iterator[str]:
    """What the bits that are left over could buy, with the commands."""
    request = dict(question.request) | {question.axis.name: getattr(recipe, question.axis.name)}
    gains = {"eps2": "fewer misses", "eta" if recipe.users else "eps1": "fewer false accusations"}
    if "noise" in question.method.covers:
        gains["flip_rate"] = "a noisier detector"
    gains.pop(question.axis.name, None)

    yield f"Or the other {question.bits - recipe.m:,} could buy:"
    for left_out, gain in gains.items():
        find = "flip-rate" if left_out == "flip_rate" else None
        yield f"- {gain}:"
        yield command_line(Wording(fit_command(request | {left_out: None, "find": find})))


def describe(
    question: Question, recipe: Recipe, offer: Offer | None, details: bool, seconds: float | None
) -> str:
    """The value that was found, any better offer, and the guarantee or the whole recipe.

    `seconds` are those that one bit plays, if lengths are also shown as times.
    """
    bits = question.bits
    name = question.axis.name
    verb = "allows" if bits == 1 else "allow"
    length = counted(bits, family_of(recipe.scheme).alphabet.unit) + played(bits, seconds)
    must_leak = f"{recipe.leaked_count or 0:,}{played(recipe.leaked_count or 1, seconds)}"
    parts = [f"{length} {verb} {name} = {getattr(recipe, name):,}."]
    if name == "leaked":
        parts = [f"At least {must_leak} of the {length} must leak."]
    if name == "works":
        works = counted(recipe.works or 0, "work")
        parts = [f"{works} of {length} must leak, or any {must_leak} of their positions."]
    elif recipe.works:
        works = counted(recipe.works, "leaked work")
        parts = [f"With {works}, {parts[0]}"]
    if question.axis.least == question.axis.most:
        parts = [f"This request is met in {length}."]
    if offer:
        advice = paragraph(f"But {offer.gain}, at the price of slower tracing:")
        parts.append(f"{advice}\n{command_line(Wording(offer.command))}")
    elif name == "c0" and recipe.c0 == 1 and question.suits_a_series:
        parts.append(paragraph(_SERIES))
    has_spare_bits = bits - recipe.m >= max(2, 0.03 * bits)
    spare = f" The code uses {recipe.m:,} of the {length}; --fill uses all." * has_spare_bits
    if not details:
        return "\n\n".join([*parts, paragraph(in_brief(recipe) + spare)])
    parts.append(describe_recipe(recipe, "text", details, seconds))
    if has_spare_bits:
        parts += [paragraph(spare.strip()), "\n".join(_other_uses(question, recipe))]
    return "\n\n".join(parts)
