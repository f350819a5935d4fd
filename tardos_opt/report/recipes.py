"""A recipe, with all of its numbers."""

from collections.abc import Iterator

from tardos_opt.messages import counted
from tardos_opt.paper import tardos
from tardos_opt.recipe import Recipe
from tardos_opt.report.layout import labelled, one_line, render
from tardos_opt.report.phrases import GUARANTEES, number, reader, scheme_name, stored
from tardos_opt.requirement import Requirement, log_inverse
from tardos_opt.scheme import UNIT, Discrete, ScoreTable

_AUXILIARY = ("alpha1", "alpha2", "L", "tau", "Z_min", "Z_max")  # the paper's, not the certifier's
_MULTIPLICATIONS_PER_SECOND = 1.5e10


def request_line(need: Requirement) -> str:
    """A requirement in one line."""
    budget = f" (eta = {need.eta} over {counted(need.users, 'user')})" if need.users else ""
    return f"c0 = {need.c0}, eps1 = {need.eps1}{budget}, eps2 = {need.eps2}"


def tardos_length(recipe: Recipe) -> int:
    """The length that Tardos's constants give the same request."""
    return tardos.code_length(recipe.c0, log_inverse(recipe.eps1))


def tracing_cost(recipe: Recipe) -> str:
    """What a joint recipe's trace has to do, and an estimate of its time."""
    seconds = recipe.sets * recipe.m / _MULTIPLICATIONS_PER_SECOND
    time = f"about {seconds / 60:.0f} minutes" if seconds >= 90 else f"about {seconds:.0f} s"
    return (
        f"{counted(recipe.sets, 'set')} of users to weigh; an estimate for one core is "
        f"{time if seconds >= 1 else 'under a second'}"
    )


def _facts(recipe: Recipe) -> Iterator[tuple[str, str]]:
    need = recipe.requirement
    yield "Method", one_line(recipe.method)
    yield "Request", request_line(need)
    yield "Length", f"m = {counted(recipe.m, 'bit')}"
    yield "Threshold", f"Z = {number(recipe.Z)}; accuse a user whose score is above it"
    if joint := recipe.joint:
        yield (
            "Joint test",
            (
                f"T = {number(joint.T)}; also accuse a user if one set of {joint.size} with them "
                "outweighs T times all the sets without them"
            ),
        )
        yield "Tracing", tracing_cost(recipe)
    tabled = isinstance(recipe.score, ScoreTable)
    yield "Scheme", "the biases and scores below" if tabled else scheme_name(recipe.scheme)
    B = "" if recipe.B is None else f", B = {recipe.B:.4f}"
    yield "Constants", f"A = {recipe.A:.4f}{B} (rounded, for comparison only)"
    baseline = tardos_length(recipe)
    if recipe.m != baseline:
        change = "shorter" if recipe.m < baseline else "longer"
        factor = max(baseline / recipe.m, recipe.m / baseline)
        yield (
            "Saving",
            f"{factor:.2f} times {change} than Tardos's constants ({counted(baseline, 'bit')})",
        )
    yield "Guarantee", GUARANTEES[recipe.guarantee]
    if recipe.bounds:
        yield "", f"P(a given innocent is accused) <= {recipe.bounds.eps1}, for any coalition"
        among = f" among at most {counted(recipe.users or 0, 'user')}" if recipe.joint else ""
        yield "", f"P(no colluder is accused) <= {recipe.bounds.eps2}, for up to {recipe.c0}{among}"
    normal = "normal score sums, " if recipe.method == "gaussian" else ""
    yield "Assuming", f"{normal}secret biases, the marking assumption, and {reader(need.noise)}"
    if shown := [name for name in _AUXILIARY if name in recipe.proof]:
        yield "Auxiliary", one_line(", ".join(f"{name} = {recipe.proof[name]}" for name in shown))


def _tables(recipe: Recipe) -> Iterator[str]:
    bias, score = recipe.bias, recipe.score
    if isinstance(bias, Discrete) and any(value * UNIT % 1 for value in bias.p + bias.weight):
        pairs = enumerate(zip(bias.p, bias.weight, strict=True))
        yield render(["k", "p", "weight"], [[str(k), *map(stored, pair)] for k, pair in pairs])
    elif isinstance(bias, Discrete):
        rows = [
            [str(k), number(p * UNIT), number(weight * UNIT), f"{p:.4g}", f"{weight:.4g}"]
            for k, (p, weight) in enumerate(zip(bias.p, bias.weight, strict=True))
        ]
        yield render(["k", "p * 2^32", "weight * 2^32", "about p", "about weight"], rows)
    if isinstance(score, ScoreTable):
        columns = [entries for row in score.rows for entries in row]
        rows = [[str(k), *map(str, row)] for k, row in enumerate(zip(*columns, strict=True))]
        headers = ["k", *(f"y={y} x={x}" for y in "01?" for x in "01")]
        caption = "Scores at bias k, where y was read (? if unreadable) and the user's bit is x."
        yield render(headers, rows, caption=caption)
    if joint := recipe.joint:
        rows = [
            [str(k), str(x), *(str(row[x][k]) for row in joint.rows)]
            for k in range(len(joint.y1[0]))
            for x in range(joint.size + 1)
        ]
        caption = "Joint weights at bias k, of a set of whom x hold a 1, where y was read."
        yield render(["k", "x", "y=0", "y=1", "y=?"], rows, caption=caption, keys=2)


def describe(recipe: Recipe) -> str:
    """The whole recipe, with no claim that has not been proven."""
    proven = recipe.as_proven()
    facts = list(_facts(proven))
    if proven.guarantee != recipe.guarantee:
        facts.append(("Warning", "its stored guarantee does not hold for these numbers: run check"))
    return "\n\n".join([labelled(facts), *_tables(proven)])
