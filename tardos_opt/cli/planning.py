"""The commands that find parameters."""

from dataclasses import replace
from typing import Annotated, Any

import typer

import tardos_opt
from tardos_opt.arguments.file_options import SheetOptions
from tardos_opt.arguments.request import Needs, Payload, PlayingTime, TuningParts
from tardos_opt.cli import options as o
from tardos_opt.cli.output import complain, print_in_utf8, show
from tardos_opt.cli.saving import save, show_or_save
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.support.flags import Wording


@o.with_flags(Needs, TuningParts, PlayingTime)
def length(
    method: Annotated[o.Text, o.METHOD] = None,
    format: o.Format = None,
    bare: o.Bare = False,
    details: o.Details = False,
    as_json: o.Json = False,
    out: o.RecipeOut = None,
    **given: Any,
) -> None:
    """What code length, threshold and cutoff do I need?

    Give --c0, --eps2, and either --eps1 or --users with --eta. Without --method, all methods are
    compared, and --out saves the shortest certified recipe other than joint and pairs. --method
    shortest takes the best of all.

    \b
    Example:
      tardos-opt length --c0 20 --users 1e6 --eta 1e-4 --eps2 0.1
    """
    chosen = o.table_format(format, as_json, None)

    def written(answer: "tardos_opt.Recipe | tardos_opt.Comparison") -> str:
        seconds = given.get("seconds_per_bit")
        return tardos_opt.format_length(
            answer, chosen, details=details, seconds_per_bit=seconds, bare=bare
        )

    if method is not None:
        recipe = tardos_opt.length(method=method, **given)
        if out:
            save(recipe.to_json(), out)
        show(written(recipe))
        return
    comparison = tardos_opt.compare(**given)
    if out and comparison.best:
        save(comparison.best.to_json(), out)
    show(written(comparison))
    if all(isinstance(answer, tardos_opt.Refusal) for answer in comparison):
        raise UnmetError("no method can serve this request: each says why")
    if out and not comparison.best:
        raise UnmetError("nothing was saved, as no recipe is certified: name a --method")


@o.with_flags(Payload, Needs, PlayingTime)
def fit(
    method: Annotated[str, o.CERTIFIED_METHOD] = "designed",
    details: o.Details = False,
    as_json: o.Json = False,
    out: o.RecipeOut = None,
    **given: Any,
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
    from tardos_opt.requirement import request_of

    question = Question(request_of(given | {"method": method}))
    recipe = question.answer()
    if out:
        save(recipe.to_json(), out)
    offer = question.offer(recipe)
    seconds = given.get("seconds_per_bit")
    show(recipe.to_json() if as_json else fits.describe(question, recipe, offer, details, seconds))
    if offer and as_json:
        complain(Wording(f"{offer.gain}: {offer.command}"))
    if getattr(recipe, question.axis.name) == question.axis.most != question.axis.least:
        complain(f"{question.axis.name} stopped at its limit; the bits may allow more")


def _naming_flags(answer: "tardos_opt.Answer") -> "tardos_opt.Answer":
    """A row's advice is spelt as a command. A bad cell is still named by its column."""
    if isinstance(answer.error, UnmetError):
        return replace(answer, error=UnmetError(answer.error.for_command))
    return answer


@o.with_flags(SheetOptions)
def batch(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A CSV, .xlsx or .ods file, or - for standard input."),
    ] = "-",
    method: Annotated[str, o.METHOD] = "designed",
    find: Annotated[o.Text, o.text("--find", "NAME", "As in fit, for every row.")] = None,
    works: Annotated[o.Text, o.number("--works", "As in fit, for every row.")] = None,
    format: o.Format = None,
    bare: o.Bare = False,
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
    from tardos_opt.report import batches

    format = o.table_format(format, as_json, out, ["xlsx"])
    options |= o.numbers(works=works) | {"find": find}
    answers = tardos_opt.batch(file, method=method, jobs=o.job_count(jobs), **options)
    answers = replace(answers, rows=tuple(map(_naming_flags, answers)))
    if out and format == "xlsx":
        save(tardos_opt.batch_workbook(answers), out)
    elif format == "text" and not out:  # the errors follow as messages
        show(batches.describe(answers, format, with_errors=False, bare=bare))
    else:
        if format == "csv":
            print_in_utf8()
        show_or_save(tardos_opt.format_batch(answers, format, bare=bare), out)
    complaints = [answer.complaint for answer in answers if answer.complaint]
    for message in (*answers.notes, *complaints):
        complain(message)
    if complaints:
        raise typer.Exit(2 if any(isinstance(a.error, InputError) for a in answers) else 1)
