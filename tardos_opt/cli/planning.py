"""The commands that find parameters."""

from pathlib import Path
from typing import Annotated, Any

import typer

import tardos_opt
from tardos_opt.cli import options as o
from tardos_opt.cli.output import complain, print_in_utf8, show
from tardos_opt.cli.saving import save, show_or_save
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.file_options import SheetOptions
from tardos_opt.flags import Wording


def length(
    c0: o.C0 = None,
    eps1: o.Eps1 = None,
    eps2: o.Eps2 = None,
    users: o.Users = None,
    eta: o.Eta = None,
    flip_rate: o.FlipRate = None,
    erasure_rate: o.ErasureRate = None,
    errors: o.Errors = None,
    leaked: o.Leaked = None,
    q: o.Q = None,
    method: Annotated[o.Text, o.METHOD] = None,
    search: o.Search = None,
    trials: o.Trials = None,
    seed: o.Seed = None,
    tau: o.Tau = None,
    format: o.Format = None,
    details: o.Details = False,
    as_json: o.Json = False,
    out: o.RecipeOut = None,
) -> None:
    """What code length, threshold and cutoff do I need?

    Give --c0, --eps2, and either --eps1 or --users with --eta. Without --method, all methods are
    compared, and --out saves the shortest certified recipe other than joint and pairs.

    \b
    Example:
      tardos-opt length --c0 20 --users 1e6 --eta 1e-4 --eps2 0.1
    """
    given = o.numbers(c0=c0, eps1=eps1, eps2=eps2, users=users, eta=eta)
    given |= o.numbers(flip_rate=flip_rate, erasure_rate=erasure_rate)
    given |= o.numbers(trials=trials, seed=seed, tau=tau)
    given |= o.numbers(q=q) | o.threat(leaked, errors)
    format = o.table_format(format, as_json, None)
    if method is not None:
        recipe = tardos_opt.length(method=method, search=search, **given)
        if out:
            save(recipe.to_json(), out)
        show(
            recipe.to_text(details)
            if format == "text"
            else tardos_opt.format_length(recipe, format)
        )
        return
    comparison = tardos_opt.compare(search=search, **given)
    if out and comparison.best:
        save(comparison.best.to_json(), out)
    show(
        comparison.to_text(details)
        if format == "text"
        else tardos_opt.format_length(comparison, format)
    )
    if all(isinstance(answer, tardos_opt.Refusal) for answer in comparison):
        raise UnmetError("no method can serve this request: each says why")
    if out and not comparison.best:
        raise UnmetError("nothing was saved, as no recipe is certified: name a --method")


def table(
    method: Annotated[str, o.METHOD] = "paper",
    c0: Annotated[o.Text, typer.Option("--c0", metavar="LIST", help="Coalition sizes.")] = None,
    R: Annotated[o.Text, typer.Option("--R", metavar="LIST", help="ln eps2 / ln eps1.")] = None,
    coupled: Annotated[bool, typer.Option("--coupled", help="Set R = c0/4.")] = False,
    beside_paper: Annotated[
        bool, typer.Option("--beside-paper", help="Add the paper's printed values.")
    ] = False,
    flip_rate: o.FlipRate = None,
    erasure_rate: o.ErasureRate = None,
    q: o.Q = None,
    eps1: Annotated[o.Text, o.number("--eps1", "For gaussian only. [default: 1e-10]")] = None,
    search: o.Search = None,
    trials: o.Trials = None,
    seed: o.Seed = None,
    tau: o.Tau = None,
    format: o.Format = None,
    as_json: o.Json = False,
    out: o.TableOut = None,
    jobs: o.Jobs = None,
) -> None:
    """A, B and t for each R and c0, like Table 1 of the paper.

    \b
    Example:
      tardos-opt table --method sharp --c0 10,15 --R 0.02,0.04 --format markdown
    """
    format = o.table_format(format, as_json, out)
    given = o.numbers(flip_rate=flip_rate, erasure_rate=erasure_rate, eps1=eps1, q=q)
    given |= o.numbers(trials=trials, seed=seed, tau=tau)
    sizes = o.number_list("c0", c0)
    ratios = o.number_list("R", R)
    result = tardos_opt.table(
        method, sizes, ratios, coupled=coupled, search=search, jobs=o.job_count(jobs), **given
    )
    show_or_save(tardos_opt.format_table(result, format, beside_paper), out)


def fit(
    m: Annotated[o.Text, o.number("--m", "The bits that you have.")] = None,
    c0: o.C0 = None,
    eps1: o.Eps1 = None,
    eps2: o.Eps2 = None,
    users: o.Users = None,
    eta: o.Eta = None,
    flip_rate: o.FlipRate = None,
    erasure_rate: o.ErasureRate = None,
    errors: o.Errors = None,
    leaked: o.Leaked = None,
    q: o.Q = None,
    method: Annotated[str, o.METHOD] = "designed",
    find: Annotated[
        o.Text,
        o.word(
            "--find", "flip-rate, erasure-rate, leaked", "The most noise, or the smallest leak."
        ),
    ] = None,
    fill: Annotated[
        bool, o.switch("--fill", "Use exactly m positions; spare ones lower both errors.")
    ] = False,
    details: o.Details = False,
    as_json: o.Json = False,
    out: o.RecipeOut = None,
) -> None:
    """I have only m bits: how much can I ask?

    Leave one part of the requirement out, to get the largest c0, the most users, or the smallest
    eps1, eps2 or eta. Or give all of it, with --find.

    \b
    Example:
      tardos-opt fit --m 2048 --users 10,000 --eta 1e-3 --eps2 0.1
    """
    from tardos_opt.fitting.question import Question
    from tardos_opt.report import fits

    given = o.numbers(c0=c0, eps1=eps1, eps2=eps2, users=users, eta=eta)
    given |= o.numbers(flip_rate=flip_rate, erasure_rate=erasure_rate, q=q)
    given |= o.threat(leaked, errors)
    question = Question.of(o.numbers(m=m).get("m"), given, method, find, fill)
    recipe = question.answer()
    if out:
        save(recipe.to_json(), out)
    offer = question.offer(recipe)
    show(recipe.to_json() if as_json else fits.describe(question, recipe, offer, details))
    if offer and as_json:
        complain(Wording(f"{offer.gain}: {question.command_for(offer)}"))
    if getattr(recipe, question.axis.name) == question.axis.most != question.axis.least:
        complain(f"{question.axis.name} stopped at its limit; the bits may allow more")


@o.with_reading_flags(SheetOptions)
def batch(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A CSV, .xlsx or .ods file, or - for standard input."),
    ] = "-",
    method: Annotated[str, o.METHOD] = "designed",
    format: o.Format = None,
    as_json: o.Json = False,
    out: o.BatchOut = None,
    jobs: o.Jobs = None,
    **options: Any,
) -> None:
    """The length for each row of a spreadsheet.

    Columns are named as the flags of `length`; other columns pass through. A row with m that
    leaves one part out is answered by `fit`. --method serves the rows that name none.

    \b
    Example:
      tardos-opt batch queries.xlsx --out lengths.xlsx
    """
    format = o.table_format(format, as_json, out, ["xlsx"])
    answers = tardos_opt.batch(file, method=method, jobs=o.job_count(jobs), **options)
    if out and format == "xlsx":
        save(tardos_opt.batch_workbook(answers), out)
    else:
        if format == "csv":
            print_in_utf8()
        show_or_save(tardos_opt.format_batch(answers, format), out)
    complaints = [answer.complaint for answer in answers if answer.complaint]
    for message in (*answers.notes, *complaints):
        complain(message)
    if complaints:
        raise typer.Exit(2 if any(isinstance(a.error, InputError) for a in answers) else 1)


_FIGURES = "a-vs-c0, a-vs-r, coupled, densities, convergence, lengths"


def plot(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of {_FIGURES}.")],
    out: Annotated[
        Path,
        o.destination(
            "--out", "A .png, .svg or .pdf; or .csv for the data.", (*o.PICTURES, ".csv")
        ),
    ],
    data: Annotated[
        Path | None, o.destination("--data", "Also save the data as CSV.", [".csv"])
    ] = None,
    no_title: Annotated[bool, typer.Option("--no-title", help="Leave the title out.")] = False,
    c0: Annotated[o.Text, typer.Option("--c0", metavar="LIST", help="Coalition sizes.")] = None,
    eps1: o.Eps1 = None,
    eps2: o.Eps2 = None,
    users: o.Users = None,
    eta: o.Eta = None,
    flip_rate: o.FlipRate = None,
    erasure_rate: o.ErasureRate = None,
    q: o.Q = None,
    m: Annotated[o.Text, o.number("--m", "The bits that you have, as a line.")] = None,
    method: Annotated[
        list[str] | None, o.text("--method", "LIST", "The curves of lengths. [default: all]")
    ] = None,
    jobs: o.Jobs = None,
) -> None:
    """Draw length against c0 for my request, or the paper's figures.

    lengths takes a request. a-vs-c0, a-vs-r, coupled and densities redraw the paper's Figures 1
    to 4, in that order, for any --c0. convergence compares the searches.

    \b
    Example:
      tardos-opt plot lengths --users 5k --eta 1% --eps2 .1 --m 840 --out a.png
    """
    given = o.numbers(eps1=eps1, eps2=eps2, users=users, eta=eta, m=m, q=q)
    given |= o.numbers(flip_rate=flip_rate, erasure_rate=erasure_rate)
    names = [name for listed in method or [] for name in listed.split(",")]
    given |= {"method": names or None, "jobs": o.job_count(jobs)}
    tardos_opt.plot(name, out, title=not no_title, data=data, c0=o.number_list("c0", c0), **given)
