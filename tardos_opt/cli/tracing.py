"""The commands that lead from a recipe to a verdict."""

import hashlib
import os
from pathlib import Path
from typing import Annotated, Any

import typer

import tardos_opt
from tardos_opt.arguments.file_options import LEAK, OWN_CODE, ListOptions, Options
from tardos_opt.arguments.numerals import read_number
from tardos_opt.cli import options as o
from tardos_opt.cli.output import complain, show, show_result
from tardos_opt.cli.repeats import report_dropped
from tardos_opt.cli.saving import save, save_codewords, show_or_save
from tardos_opt.errors import InputError

_WHO = "Recipients"
_SERIES = "A series of works"
_PUBLISH_THE_WORKS = (
    "Publish the works' names with it, or their rule, such as week-1, week-2 and so on. A name "
    "decides the codewords, so one that is chosen after a leak could frame a recipient."
)
_CODE_FILE = typer.Argument(metavar="CODE", help="A code file from keygen.")

Many = list[str] | None
Names = Annotated[Many, o.text("--names", "FILE", "A list of names. May be repeated.", _WHO)]
Users = Annotated[o.Text, o.number("--users", "Their number; they count from 0.", _WHO)]


def _paths(files: Many) -> list[Path] | None:
    return [Path(file) for file in files] if files else None


def _starts(text: o.Text, leaks: int) -> list[float | str | None] | None:
    """With several leaks, a comma parts their starts."""
    if text is None:
        return None
    items = [text] if leaks == 1 else text.split(",")
    return [
        "auto" if item.strip().lower() == "auto" else read_number("start", item) for item in items
    ]


def _codes(files: Many, leaks: int) -> str | list[str] | None:
    """One code file, or one for each leak."""
    if not files or (leaks > 1 and len(set(files)) > 1):
        return files or None
    report_dropped("--code", files)
    return files[-1]


def _keep_inputs(out: Path | None, *inputs: str | None) -> None:
    if inputs.count("-") > 1:
        raise InputError("standard input", "can serve only one input: name a file for the others")
    for path in filter(None, inputs):
        if out and out.exists() and os.path.exists(path) and out.samefile(path):
            raise InputError(f"file {str(out)!r}", "is also an input: choose another name")


def keygen(
    file: Annotated[o.Text, o.RECIPE] = None,
    out: Annotated[
        Path | None, o.destination("--out", "The new code file, like film.code.", [".json"])
    ] = None,
    pick: o.Pick = None,
) -> None:
    """Prove a recipe, and save it with a new secret key.

    Only you can read the code file, and nothing overwrites it. Make one for each work, or one for a
    whole series.

    \b
    Example:
      tardos-opt keygen recipe.json --out film.code
    """
    from tardos_opt.report.layout import paragraph
    from tardos_opt.report.recipes import length_of

    if file is None or out is None:
        raise o.missing({"the recipe": (file, "recipe.json"), "out": (out, "film.code")})
    recipe = tardos_opt.keygen(tardos_opt.load_recipe(file, pick), out).recipe
    show(
        paragraph(
            f"Wrote {out}: a certified code of {length_of(recipe)} for c0 = {recipe.c0}, "
            "with a new key. Keep it secret and back it up: whoever has it can frame anyone, and "
            "without it no copy can be traced."
        )
    )
    digest = hashlib.sha256(out.read_bytes()).hexdigest()
    show(f"\nPublish or deposit its SHA-256 digest before any copy goes out:\n{digest}")
    if recipe.works:
        show("\n" + paragraph(_PUBLISH_THE_WORKS))


@o.with_flags(ListOptions)
def codewords(
    file: Annotated[o.Text, _CODE_FILE] = None,
    out: Annotated[
        Path | None, o.destination("--out", "Write the CSV here instead of printing.", [".csv"])
    ] = None,
    names: Names = None,
    name: Annotated[Many, o.text("--name", "NAME", "One recipient. May be repeated.", _WHO)] = None,
    users: Users = None,
    dry_run: Annotated[
        bool, o.switch("--dry-run", "Say what would be issued; record and write nothing.")
    ] = False,
    work: Annotated[o.Text, o.text("--work", "NAME", "For a series: the work to issue.")] = None,
    **options: Any,
) -> None:
    """The bits to embed in each recipient's copy.

    Recipients are entered in a register beside the code file, and more can be added later. With
    none given, you get all who were ever issued a codeword.

    \b
    Example:
      tardos-opt codewords film.code --names customers.csv --out codewords.csv
    """
    from tardos_opt.report.codewords import codeword_lines
    from tardos_opt.report.layout import paragraph

    if file is None:
        recipients = names or name or users
        raise o.missing({"the code file": (file, "film.code"), "names": (recipients, "names.csv")})
    _keep_inputs(out, file, *(names or ()))
    result = tardos_opt.codewords(
        file,
        _paths(names),
        name=name,
        dry_run=dry_run,
        work=work,
        **o.numbers(users=users),
        **options,
    )
    for note in result.notes:  # first, since a closed pipe may end the output
        complain(note)
    if dry_run:
        complain(f"a dry run: nothing was recorded or written for the {result.reading}")
        return
    save_codewords(codeword_lines(result), result, out)
    if out:
        show(paragraph(f"Wrote {out}: the codewords of {result.reading}."))


def issued(
    file: Annotated[o.Text, _CODE_FILE] = None,
    work: Annotated[o.Text, o.text("--work", "NAME", "Only the copies of this work.")] = None,
    name: Annotated[
        Many, o.text("--name", "NAME", "Only this recipient's copies. May be repeated.")
    ] = None,
    format: o.Format = None,
    bare: o.Bare = False,
    as_json: o.Json = False,
    out: o.TableOut = None,
) -> None:
    """Who was issued what, and when?

    It reads the register beside the code file, and shows no codeword. A whole series gets a row for
    each work, but CSV and JSON always have a record for each copy.

    \b
    Example:
      tardos-opt issued weekly.code --name "Acme Ltd"
    """
    from tardos_opt.report.copies import written

    if file is None:
        raise o.missing({"the code file": (file, "film.code")})
    format = o.table_format(format, as_json, out)
    show_or_save(written(tardos_opt.issued(file, work=work, name=name), format, bare), out)


@o.with_flags(Options)
def trace(
    leak: Annotated[
        Many, typer.Argument(metavar="LEAK", help="What was read, or -. Several are pooled.")
    ] = None,
    code: Annotated[
        Many, o.text("--code", "FILE", "The code file from keygen; or one for each leak.")
    ] = None,
    work: Annotated[
        o.Text, o.text("--work", "NAME", "Record this leak of a series' work.", _SERIES)
    ] = None,
    withdraw: Annotated[
        Many,
        o.text(
            "--withdraw",
            "LIST",
            "Take these leaks out of the evidence; it spends eta again.",
            _SERIES,
        ),
    ] = None,
    alone: Annotated[
        bool, o.switch("--alone", "Trace a recorded leak by itself; it spends eta again.", _SERIES)
    ] = False,
    dry_run: Annotated[
        bool, o.switch("--dry-run", "Say how the leak is read; score and record nothing.")
    ] = False,
    eta: Annotated[o.Text, o.number("--eta", "The chance of accusing any innocent.")] = None,
    report: Annotated[
        Path | None, o.destination("--report", "Also write an HTML report.", [".html", ".htm"])
    ] = None,
    details: Annotated[
        bool, o.switch("--details", "Also print the closest of the unaccused. Keep that secret.")
    ] = False,
    as_json: o.Json = False,
    decoder: Annotated[str, o.DECODER] = "learned",
    jobs: o.Jobs = None,
    names: Names = None,
    users: Users = None,
    start: Annotated[
        o.Text,
        o.text(
            "--start",
            "I",
            "Where a part begins, from 0; or auto. A list gives one for each leak.",
            LEAK,
        ),
    ] = None,
    repeats: Annotated[
        bool, o.switch("--repeats", "The pattern repeats along the work.", LEAK)
    ] = False,
    trust_start: Annotated[
        bool, o.switch("--trust-start", "Test no start but the one that was given.", LEAK)
    ] = False,
    biases: Annotated[
        o.Text, o.text("--biases", "FILE", "The biases of your own code, or one number.", OWN_CODE)
    ] = None,
    codewords: Annotated[
        o.Text, o.text("--codewords", "FILE", "The codewords of your own code.", OWN_CODE)
    ] = None,
    trust_codewords: Annotated[
        bool,
        o.switch("--trust-codewords", "Go on, uncertified, if they look not random.", OWN_CODE),
    ] = False,
    **options: Any,
) -> None:
    """Who leaked this copy, and how sure is that?

    Give --code, which traces all who were issued a copy; or, for a code of your own, --biases,
    --codewords and --eta. For a series, give --work too, or no leak for the verdict so far. The
    exit status is 0 if someone is accused, and 1 if nobody.

    \b
    Example:
      tardos-opt trace leak.txt --code film.code --report report.html
    """
    leak = leak or []
    _keep_inputs(report, *leak, *(code or ()), *(names or ()), biases, codewords)
    if report and dry_run:
        raise InputError("report", "excludes --dry-run, which gives no verdict: drop one")
    result = tardos_opt.trace(
        _paths(leak),
        _codes(code, len(leak)),
        work=work,
        withdraw=o.number_list("withdraw", ",".join(withdraw)) if withdraw else None,
        alone=alone,
        dry_run=dry_run,
        names=_paths(names),
        start=_starts(start, len(leak)),
        repeats=repeats,
        decoder=decoder,
        jobs=o.job_count(jobs),
        biases=biases,
        codewords=codewords,
        trust_codewords=trust_codewords,
        trust_start=trust_start,
        **o.numbers(users=users, eta=eta),
        **options,
    )
    if report:
        save(tardos_opt.html_report(result), report, private=True)
    show_result(result, as_json, details)
    for warning in result.warnings:
        complain(f"warning: {warning}")
    if not (result.accused or dry_run):
        raise typer.Exit(1)
