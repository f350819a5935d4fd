"""The commands that lead from a recipe to a verdict."""

import os
from pathlib import Path
from typing import Annotated

import typer

import tardos_opt
from tardos_opt.cli import options as o
from tardos_opt.cli.output import complain, show, show_json
from tardos_opt.cli.saving import save, save_lines
from tardos_opt.errors import InputError
from tardos_opt.messages import counted

Names = Annotated[o.Text, o.source("--names", "A name per line, or a column name or user.")]
Users = Annotated[o.Text, o.number("--users", "The number of recipients, who count from 0.")]


def _keep_inputs(out: Path | None, *inputs: str | None) -> None:
    if inputs.count("-") > 1:
        raise InputError("standard input", "can serve only one input: name a file for the others")
    for path in filter(None, inputs):
        if out and out.exists() and os.path.exists(path) and out.samefile(path):
            raise InputError(f"file {str(out)!r}", "is also an input: choose another name")


def keygen(
    file: Annotated[str, o.RECIPE],
    out: Annotated[Path, o.destination("--out", "The new code file, like film.code.", [".json"])],
    pick: o.Pick = None,
) -> None:
    """Prove a recipe, and save it with a new secret key.

    Only you can read the code file, and nothing overwrites it. Make one for each work.

    \b
    Example:
      tardos-opt keygen recipe.json --out film.code
    """
    from tardos_opt.report.layout import paragraph

    recipe = tardos_opt.keygen(o.load_recipe(file, pick), out).recipe
    show(
        paragraph(
            f"Wrote {out}: a certified code of {counted(recipe.m, 'bit')} for c0 = {recipe.c0}, "
            "with a new key. Keep it secret and back it up: whoever has it can frame anyone, and "
            "without it no copy can be traced."
        )
    )


def codewords(
    file: Annotated[str, typer.Argument(metavar="CODE", help="A code file from keygen.")],
    names: Names = None,
    users: Users = None,
    encoding: o.Encoding = None,
    out: Annotated[
        Path | None, o.destination("--out", "Write the CSV here instead of printing.", [".csv"])
    ] = None,
) -> None:
    """The bits to embed in each recipient's copy.

    Nobody's codeword depends on who else is listed, so recipients can be added later.

    \b
    Example:
      tardos-opt codewords film.code --names customers.csv --out codewords.csv
    """
    from tardos_opt.report.traces import codeword_lines

    _keep_inputs(out, file, names)
    result = tardos_opt.codewords(file, names, encoding=encoding, **o.numbers(users=users))
    save_lines(codeword_lines(result), out)
    for note in result.notes:
        complain(note)


def trace(
    leak: Annotated[
        str, typer.Argument(metavar="LEAK", help="Text of 0, 1 and ?, a .npy file, or -.")
    ],
    code: Annotated[o.Text, o.source("--code", "The code file from keygen.")] = None,
    names: Names = None,
    users: Users = None,
    biases: Annotated[o.Text, o.source("--biases", "Your own code's biases.")] = None,
    codewords: Annotated[o.Text, o.source("--codewords", "Your own code's codewords.")] = None,
    eta: o.Eta = None,
    start: Annotated[o.Text, o.number("--start", "Where a part begins, counting from 0.")] = None,
    soft: Annotated[o.Text, o.word("--soft", "signed, probability", "For soft values.")] = None,
    encoding: o.Encoding = None,
    report: Annotated[
        Path | None, o.destination("--report", "Also write an HTML report.", [".html", ".htm"])
    ] = None,
    trust_codewords: Annotated[
        bool, typer.Option("--trust-codewords", help="Go on if they do not look random.")
    ] = False,
    as_json: o.Json = False,
) -> None:
    """Who leaked this copy, and how sure is that?

    Give --code with --names or --users; or, for a code of your own, --biases, --codewords and
    --eta. The exit status is 0 if someone is accused, and 1 if nobody.

    \b
    Example:
      tardos-opt trace leak.txt --code film.code --names customers.csv
    """
    from tardos_opt.report.traces import to_json_value

    _keep_inputs(report, leak, code, names, biases, codewords)
    result = tardos_opt.trace(
        leak if leak == "-" else Path(leak),
        code,
        names=names,
        biases=biases,
        codewords=codewords,
        soft=soft,
        trust_codewords=trust_codewords,
        encoding=encoding,
        **o.numbers(users=users, eta=eta, start=start),
    )
    if report:
        save(tardos_opt.html_report(result), report)
    if as_json:
        show_json(to_json_value(result))
    else:
        show(result)
    for warning in result.warnings:
        complain(f"warning: {warning}")
    if not result.accused:
        raise typer.Exit(1)
