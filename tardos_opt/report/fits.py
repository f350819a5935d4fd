"""The answer of `fit`, with what else its bits could buy."""

from collections.abc import Iterator

from tardos_opt.families import family_of
from tardos_opt.fitting.offer import Offer, fit_command
from tardos_opt.fitting.question import Question
from tardos_opt.flags import Wording
from tardos_opt.messages import counted
from tardos_opt.recipe import Recipe
from tardos_opt.report.layout import command_line, paragraph


def _other_uses(question: Question, recipe: Recipe) -> Iterator[str]:
    """What the bits that are left over could buy, with the commands."""
    budget = {"users": recipe.users, "eta": recipe.eta} if recipe.users else {"eps1": recipe.eps1}
    request: dict[str, object] = {"c0": recipe.c0, **budget, "eps2": recipe.eps2}
    request |= {"flip_rate": recipe.flip_rate, "erasure_rate": recipe.erasure_rate}
    request |= {"errors": recipe.errors, "q": question.given.get("q")}
    method = None if recipe.method == "designed" else recipe.method
    gains = {"eps2": "fewer misses", list(budget)[-1]: "fewer false accusations"}
    if question.method.covers_noise:
        gains["flip_rate"] = "a noisier detector"
    gains.pop(question.axis.name, None)

    yield f"Or the other {question.bits - recipe.m:,} could buy:"
    for left_out, gain in gains.items():
        find = "flip-rate" if left_out == "flip_rate" else None
        changed = request | {left_out: None, "find": find, "method": method}
        yield f"- {gain}:"
        yield command_line(Wording(fit_command(question.bits, changed)))


def describe(question: Question, recipe: Recipe, offer: Offer | None, details: bool) -> str:
    """The value that was found, any better offer, and the recipe."""
    bits = question.bits
    name = question.axis.name
    verb = "allows" if bits == 1 else "allow"
    length = counted(bits, family_of(recipe.scheme).alphabet.unit)
    parts = [f"{length} {verb} {name} = {getattr(recipe, name):,}."]
    if name == "leaked":
        parts = [f"At least {recipe.leaked:,} of the {length} must leak."]
    if question.axis.least == question.axis.most:
        parts = [f"This request is met in {length}."]
    if offer:
        advice = paragraph(f"But {offer.gain}, at the price of slower tracing:")
        parts.append(f"{advice}\n{command_line(Wording(question.command_for(offer)))}")
    parts.append(recipe.to_text(details))
    if bits - recipe.m >= max(2, 0.03 * bits):
        parts.append(
            paragraph(
                f"The code uses {recipe.m:,} of the {length}. With --fill it uses all, and both "
                "chances fall."
            )
        )
        if details:
            parts.append("\n".join(_other_uses(question, recipe)))
    return "\n\n".join(parts)
