"""The commands that make tables and figures."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import tardos_opt
from tardos_opt.arguments.options import list_options
from tardos_opt.arguments.request import Needs, Payload, PlayingTime, Sought, TuningParts
from tardos_opt.cli import options as o
from tardos_opt.cli.lists import read_list
from tardos_opt.cli.saving import save, show_or_save
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.support.flags import Wording

_FIGURES = "a-vs-c0, a-vs-r, coupled, densities, convergence, lengths"
_LISTS = (*list_options(Needs, TuningParts), "m")
# Programs give these flags such texts as 0,3% and 5,000, and mean one number.
_NUMBERS_IN_TABLE = ("flip_rate", "erasure_rate", "q", "eps1", "trials", "seed", "tau")
_NUMBERS_IN_PLOT = ("flip_rate", "erasure_rate", "q", "eps1", "eps2", "users", "eta", "m")

Methods = Annotated[
    list[str] | None, o.text("--method", "LIST", f"Any of {o.METHODS}; all; or a saved recipe.")
]
Ratios = Annotated[o.Text, o.text("--R", "LIST", "ln eps2 / ln eps1.")]


def _naming_flags(table: Any) -> Any:
    """The table with flags in its cells' errors, in place of Python's arguments."""
    cells = (replace(cell, error=cell.error and str(Wording(cell.marked_error))) for cell in table)
    return replace(table, rows=tuple(cells))


@o.with_flags(
    Needs, Payload, TuningParts, PlayingTime, lists=_LISTS, numbers_first=_NUMBERS_IN_TABLE
)
def table(
    method: Methods = None,
    R: Ratios = None,
    coupled: Annotated[bool, o.switch("--coupled", "Set R = c0/4.")] = False,
    beside_paper: Annotated[
        bool, o.switch("--beside-paper", "Add the paper's printed values.")
    ] = False,
    columns: Annotated[
        list[str] | None, o.text("--columns", "NAME", "The parameter that varies across the page.")
    ] = None,
    format: o.Format = None,
    bare: o.Bare = False,
    as_json: o.Json = False,
    out: o.TableOut = None,
    data: o.DataOut = None,
    jobs: o.Jobs = None,
    **given: Any,
) -> None:
    """Lengths, or the paper's constants, for lists of parameters.

    Each flag of the requirement takes a list, and each combination gets a cell. With --eps2 the
    cells are lengths, and with --m they are what fit answers; the method is then designed by
    default. With neither, they are A, B and t for each R and c0, like Table 1 of the paper.

    \b
    Example:
      tardos-opt table --c0 2,3,5 --eps1 1e-6 --eps2 0.1 --flip-rate 0%,2%,5%
    """
    format = o.table_format(format, as_json, out)
    if beside_paper and given.keys() & {"eps2", "m"}:
        raise InputError("beside_paper", "is for a table of A, B and t: drop it")
    given |= {"R": o.number_list("R", R), "columns": o.name_list(columns)}
    result = tardos_opt.table(o.name_list(method), coupled=coupled, jobs=o.job_count(jobs), **given)
    result = _naming_flags(result)
    if data:
        save(tardos_opt.format_table(result, "csv", beside_paper), data)
    show_or_save(tardos_opt.format_table(result, format, beside_paper, bare=bare), out)
    if all(cell.error for cell in result):
        raise UnmetError("no cell of this table can be met: each says why")


@o.with_flags(Needs, Sought, TuningParts, PlayingTime, lists=_LISTS, numbers_first=_NUMBERS_IN_PLOT)
def plot(
    name: Annotated[o.Text, typer.Argument(metavar="NAME", help=f"One of {_FIGURES}.")] = None,
    out: Annotated[
        Path | None,
        o.destination(
            "--out", "A .png, .svg or .pdf; or .csv for the data.", (*o.PICTURES, ".csv")
        ),
    ] = None,
    data: o.DataOut = None,
    no_title: Annotated[bool, o.switch("--no-title", "Leave the title out.")] = False,
    bare: Annotated[bool, o.switch("--bare", "Leave out the title and the small print.")] = False,
    width: Annotated[
        o.Text, o.text("--width", "INCHES", "The figure's width. [default: 7]")
    ] = None,
    m: Annotated[
        o.Text, o.text("--m", "LIST", "The bits that you have: a line, or for --find.")
    ] = None,
    method: Methods = None,
    x: Annotated[o.Text, o.text("--x", "NAME", "The parameter on the horizontal axis.")] = None,
    y: Annotated[o.Text, o.word("--y", "m, A, leaked", "What is drawn. [default: m]")] = None,
    R: Annotated[o.Text, o.number("--R", "For convergence: ln eps2 / ln eps1.")] = None,
    seeds: Annotated[o.Text, o.number("--seeds", "For convergence: runs of each search.")] = None,
    jobs: o.Jobs = None,
    **given: Any,
) -> None:
    """Draw length against any parameter, or the paper's figures.

    lengths takes the lists of table, and draws every method by default. a-vs-c0, a-vs-r, coupled
    and densities redraw the paper's Figures 1 to 4, in that order, for any --c0. convergence
    compares the searches.

    \b
    Example:
      tardos-opt plot lengths --users 5k --eta 1% --eps2 .1 --m 840 --out a.png
    """
    if name is None or out is None:
        raise o.missing({"the figure's name": (name, "lengths"), "out": (out, "figure.png")})
    if m is not None:
        given["m"] = read_list("m", list_options(Payload)["m"], m, _NUMBERS_IN_PLOT)
    given |= {"method": o.name_list(method), "x": x, "y": y, "jobs": o.job_count(jobs)}
    given |= o.numbers(R=R, seeds=seeds, width=width)
    tardos_opt.plot(name, out, title=not no_title, bare=bare, data=data, **given)
