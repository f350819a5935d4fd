"""The commands that test a recipe or the paper."""

from pathlib import Path
from typing import Annotated

import typer

import tardos_opt
from tardos_opt.cli import options as o
from tardos_opt.cli.output import show, show_json


def check(
    file: Annotated[o.Text, o.RECIPE] = None,
    score: Annotated[o.Text, o.word("--score", "asymmetric, symmetric")] = None,
    m: Annotated[o.Text, o.number("--m", "The code length.")] = None,
    Z: Annotated[o.Text, o.number("--Z", "The threshold.")] = None,
    t: Annotated[o.Text, o.number("--t", "The cutoff of the arcsine biases.")] = None,
    c0: o.C0 = None,
    eps1: o.Eps1 = None,
    eps2: o.Eps2 = None,
    users: o.Users = None,
    eta: o.Eta = None,
    flip_rate: o.FlipRate = None,
    erasure_rate: o.ErasureRate = None,
    as_json: o.Json = False,
) -> None:
    """What can be proven of a recipe, or of a scheme I run?

    Give FILE, or --score, --m, --Z, --t and --c0 with optional targets. With FILE, a flag replaces
    the recipe's own number. The exit status is 1 if a target is not proven.

    \b
    Example:
      tardos-opt check --score symmetric --m 512 --Z 111 --t 1/600 --c0 2
    """
    given = o.numbers(m=m, Z=Z, t=t, c0=c0, eps1=eps1, eps2=eps2, users=users, eta=eta)
    given |= o.numbers(flip_rate=flip_rate, erasure_rate=erasure_rate)
    recipe = None if file is None else o.load_recipe(file)
    result = tardos_opt.check(recipe, score=score, **given)
    if as_json:
        from tardos_opt.report.checks import to_json_value

        show_json(to_json_value(result))
    else:
        show(result)
    if result.proven is False:
        raise typer.Exit(1)


def verify(
    id: Annotated[o.Text, typer.Argument(metavar="ID", help="One claim, with its working.")] = None,
    as_json: o.Json = False,
) -> None:
    """Which of the paper's claims hold?

    \b
    Example:
      tardos-opt verify below-46
    """
    findings = tardos_opt.verify(id)
    if as_json:
        show_json(list(findings))
    else:
        show(findings if id is None else findings[0])


_ATTACKS = "interleave, majority, minority, all-ones, all-zeros, coin-flip, erase, worst, balance"


def simulate(
    file: Annotated[str, o.RECIPE],
    attack: Annotated[
        list[str] | None, o.word("--attack", _ATTACKS, "May be repeated. [default: all]")
    ] = None,
    colluders: Annotated[o.Text, o.number("--colluders", "May exceed c0. [default: c0]")] = None,
    trials: Annotated[o.Text, o.number("--trials", "[default: 1000; fewer for long codes]")] = None,
    seed: o.Seed = None,
    picture: Annotated[
        Path | None, o.destination("--plot", "Draw the scores, as PNG, SVG or PDF.", o.PICTURES)
    ] = None,
    as_json: o.Json = False,
) -> None:
    """What happens to a recipe under real attacks?

    \b
    Example:
      tardos-opt simulate recipe.json --attack balance --trials 200
    """
    from tardos_opt.report import canvas, simulations

    given = o.numbers(colluders=colluders, trials=trials, seed=seed)
    if picture:
        canvas.format_of(picture)
    names = [name.strip() for listed in attack or [] for name in listed.split(",")]
    recipe = o.load_recipe(file)
    result = tardos_opt.simulate(recipe, None if names == ["all"] else names, **given)
    if picture:
        canvas.save(simulations.draw(result), picture)
    if as_json:
        show_json(simulations.to_json_value(result))
    else:
        show(result)


_FIGURES = "a-vs-c0, a-vs-r, coupled, densities, convergence, lengths"


def plot(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of {_FIGURES}.")],
    out: Annotated[
        Path, o.destination("--out", "A file name ending in .png, .svg or .pdf.", o.PICTURES)
    ],
) -> None:
    """Draw one of the figures.

    \b
    Example:
      tardos-opt plot lengths --out lengths.png
    """
    tardos_opt.plot(name, out)
