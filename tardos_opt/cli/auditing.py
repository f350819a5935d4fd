"""The commands that test a recipe or the paper."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import tardos_opt
from tardos_opt.arguments.options import Option
from tardos_opt.arguments.request import CodeParts, PlayingTime, Targets
from tardos_opt.cli import options as o
from tardos_opt.cli.lists import read_list
from tardos_opt.cli.output import complain, show_result
from tardos_opt.cli.saving import save, show_or_save
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.support import limits

Sizes = Annotated[
    o.Text, o.text("--leaked", "LIST", "Exactly so much leaks: counts, shares or times.")
]


@o.with_flags(Targets, CodeParts, PlayingTime)
def check(
    file: Annotated[o.Text, o.RECIPE] = None,
    pick: o.Pick = None,
    method: Annotated[o.Text, o.OWN_METHOD] = None,
    sigmas: Annotated[o.Text, o.number("--sigmas", "In place of Z: so many deviations.")] = None,
    leaked: Sizes = None,
    as_json: o.Json = False,
    out: Annotated[
        Path | None, o.destination("--out", "Save it, or its remedy, as a recipe.", [".json"])
    ] = None,
    **given: Any,
) -> None:
    """Is a recipe, or a scheme I run, proven or broken?

    Give FILE, or --score, --m, --c0 and the biases, with optional targets. Without --Z, you get
    the lowest threshold that proves eps1; without --m too, the least length; without --t too, the
    best cutoff. With FILE, a flag replaces the recipe's own number. The exit status is 1 if a
    target is not proven.

    \b
    Example:
      tardos-opt check --score symmetric --m 512 --Z 111 --t 1/600 --c0 2
    """
    from tardos_opt.auditing.outcome import source_of

    given |= o.numbers(sigmas=sigmas) | {"method": method}
    recipe = None if file is None else tardos_opt.load_recipe(file, pick)
    source = source_of(file or method, pick)
    if (sizes := o.leak_sizes(leaked)) is not None:
        if out:
            raise InputError("leaked", "excludes --out, which saves one recipe: give --m instead")
        rows = tardos_opt.check(recipe, leaked=sizes, **given)
        named = tuple(replace(row, source=source) for row in rows)
        show_result(replace(rows, rows=named), as_json)
        raise typer.Exit(1 if any(row.proven is False for row in rows) else 0)

    result = tardos_opt.check(recipe, leaked=None, **given)
    show_result(replace(result, source=source), as_json)
    if out and result.recipe is None:
        raise UnmetError("nothing was saved, as nothing is proven of this scheme: ask for less")
    if out and result.recipe:
        save(result.recipe.to_json(), out)
        if result.unproven:
            complain(f"{out} holds the remedy: m = {result.recipe.m:,}, Z = {result.recipe.Z}")
    if result.proven is False:
        raise typer.Exit(1)


def verify(
    id: Annotated[o.Text, typer.Argument(metavar="ID", help="One claim, with its working.")] = None,
    format: o.Format = None,
    bare: o.Bare = False,
    as_json: o.Json = False,
    out: o.TableOut = None,
) -> None:
    """Which of the paper's claims hold?

    --format gives a table with a row for each claim.

    \b
    Example:
      tardos-opt verify below-46
    """
    from tardos_opt.report.verification import written

    chosen = o.table_format(format, as_json, out)
    findings = tardos_opt.verify(id)
    if chosen == "text" and not (format or bare):
        show_or_save(str(findings if id is None else findings[0]), out)
    else:
        show_or_save(written(findings, chosen, bare), out)


_ATTACKS = (
    "interleave, majority, minority, all-ones, all-zeros, coin-flip, erase, worst, balance, chosen"
)


def _attacks(given: list[str] | None) -> list[str]:
    """Commas part names, but a list of chances is one attack."""
    split = (one.split(",") if one.strip()[:1].isalpha() else [one] for one in given or ())
    return [name.strip() for names in split for name in names]


@o.with_flags(Targets, CodeParts, PlayingTime)
def simulate(
    file: Annotated[o.Text, o.RECIPE] = None,
    pick: o.Pick = None,
    method: Annotated[o.Text, o.OWN_METHOD] = None,
    attack: Annotated[
        list[str] | None,
        o.word(
            "--attack",
            _ATTACKS,
            "Or chances of a 1 by count of ones, like 0,.5,1. May be repeated. [default: all]",
        ),
    ] = None,
    colluders: Annotated[
        o.Text, o.text("--colluders", "LIST", "May exceed c0. [default: c0]")
    ] = None,
    trials: Annotated[o.Text, o.number("--trials", "[default: 1000; fewer for long codes]")] = None,
    seed: Annotated[o.Text, o.number("--seed", "The random seed. [default: 0]")] = None,
    users: Annotated[o.Text, o.number("--users", "For a joint recipe, or --leaked.")] = None,
    leaked: Sizes = None,
    eta: Annotated[o.Text, o.number("--eta", "For --leaked: as in trace.")] = None,
    decoder: Annotated[o.Text, o.DECODER] = None,
    jobs: o.Jobs = None,
    picture: Annotated[
        Path | None, o.destination("--plot", "Draw the result, as PNG, SVG or PDF.", o.PICTURES)
    ] = None,
    as_json: o.Json = False,
    **given: Any,
) -> None:
    """What happens to a code under real attacks?

    Give FILE, or a scheme with the flags of check. With --leaked, the real tracer runs on
    clips of those sizes, under interleaving unless you name attacks, and --colluders may be a list.

    \b
    Example:
      tardos-opt simulate recipe.json --attack balance --trials 200
    """
    from tardos_opt.report import canvas, catches, simulations

    given |= o.numbers(trials=trials, seed=seed, users=users, eta=eta)
    given |= {"leaked": o.leak_sizes(leaked), "decoder": decoder, "jobs": o.job_count(jobs)}
    if colluders is not None:
        sizes = Option("Coalition sizes.", span=limits.SIMULATED_COLLUDERS)
        given["colluders"] = read_list("colluders", sizes, colluders)
    if picture:
        canvas.format_of(picture)
    recipe = None if file is None else tardos_opt.load_recipe(file, pick)
    result = tardos_opt.simulate(recipe, _attacks(attack), method=method, **given)
    report: Any = simulations if leaked is None else catches
    if picture:
        canvas.save(report.draw(result), picture)
    show_result(result, as_json)
