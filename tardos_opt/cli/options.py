"""The flags that commands share. Numbers arrive as text, for the one number reader."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from tardos_opt.arguments.numerals import read_leaked, read_number, read_numbers, split_list
from tardos_opt.arguments.options import Option, list_options, with_keywords
from tardos_opt.cli.lists import read_list
from tardos_opt.cli.output import complain
from tardos_opt.cli.saving import check_ending
from tardos_opt.errors import InputError, missing_error
from tardos_opt.storage.disk import check_writable
from tardos_opt.support import limits

Text = str | None


def number(flag: str, help: str, group: str | None = None) -> Any:
    return typer.Option(flag, metavar="N", help=help, rich_help_panel=group)


def text(flag: str, metavar: str, help: str, group: str | None = None) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel=group)


def switch(flag: str, help: str, group: str | None = None, hidden: bool = False) -> Any:
    return typer.Option(flag, help=help, rich_help_panel=group, hidden=hidden)


def _completer(names: str) -> Callable[[str], list[str]]:
    return lambda incomplete: [name for name in names.split(", ") if name.startswith(incomplete)]


def word(flag: str, names: str, help: str = "", group: str | None = None) -> Any:
    """A flag that takes one of `names`, which a comma and a space separate."""
    told = f"One of {names}. {help}"
    complete = _completer(names)
    return typer.Option(
        flag, metavar="NAME", help=told, autocompletion=complete, rich_help_panel=group
    )


def destination(flag: str, help: str, endings: Collection[str]) -> Any:
    """A flag that names a file to write, in a format with one of these endings."""

    def checked(path: Path | None) -> Path | None:
        if path is not None:
            check_writable(path)
            check_ending(path, endings)
        return path

    return typer.Option(flag, metavar="FILE", help=help, callback=checked)


_BY_SUFFIX = {
    ".txt": "text",
    ".md": "markdown",
    ".markdown": "markdown",
    ".tex": "latex",
    ".csv": "csv",
    ".json": "json",
}
PICTURES = (".png", ".svg", ".pdf")

METHODS = "tardos, paper, gaussian, sharp, symmetric, designed, joint, pairs, shortest"
_KEEP = "Or a saved recipe's path, to keep its scheme."
METHOD = word("--method", METHODS, _KEEP)
CERTIFIED_METHOD = word("--method", METHODS.replace(" gaussian,", ""), _KEEP)
OWN_METHOD = text("--method", "FILE", "Keep this recipe's scheme, and find its m and Z.")
DECODER = word("--decoder", "learned, fixed", "fixed ignores the others' codewords.")
Jobs = Annotated[Text, number("--jobs", "Processes for a large job. [default: one per core]")]
RECIPE = typer.Argument(metavar="FILE", help="A saved recipe, or - for standard input.")
Pick = Annotated[
    Text, typer.Option("--pick", metavar="N", help="In a list of recipes: a number, or a method.")
]
Details = Annotated[bool, switch("--details", "Also print the tables of integers.")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Format = Annotated[
    Text, word("--format", "text, markdown, latex, csv, json", "Also md and tex. [default: text]")
]
Bare = Annotated[bool, switch("--bare", "Only the table: no float, caption or notes.")]
RecipeOut = Annotated[Path | None, destination("--out", "Also save the recipe here.", [".json"])]
BatchOut = Annotated[
    Path | None, destination("--out", "Write here; .xlsx gives a workbook.", [*_BY_SUFFIX, ".xlsx"])
]
DataOut = Annotated[Path | None, destination("--data", "Also save the data as CSV.", [".csv"])]
TableOut = Annotated[
    Path | None, destination("--out", "Write here instead of printing.", _BY_SUFFIX)
]


def numbers(**texts: Text) -> dict[str, Any]:
    """The flags that were given, as numbers."""
    return {name: read_number(name, text) for name, text in texts.items() if text is not None}


def missing(needed: Mapping[str, tuple[object, str]]) -> InputError:
    """The error for those of a command's own arguments that are None. Each has an example."""
    return missing_error(
        {name: example for name, (given, example) in needed.items() if given is None}
    )


def job_count(text: Text) -> int | None:
    """None, for one per core, unless --jobs was given."""
    return None if text is None else limits.JOBS.check("jobs", read_number("jobs", text))


def number_list(name: str, text: Text) -> list[float] | None:
    return None if text is None else read_numbers(name, text)


def name_list(given: list[str] | None) -> list[str] | None:
    """From a flag that may be repeated, and may list names with commas."""
    return [name.strip() for listed in given for name in listed.split(",")] if given else None


def leak_sizes(text: Text) -> list[float | str] | None:
    """Counts of positions, shares of the code, or playing times."""
    if text is None:
        return None
    return [read_leaked("leaked", one) for one in split_list("leaked", text)]


def table_format(format: Text, as_json: bool, out: Path | None, more: Sequence[str] = ()) -> str:
    """The format that was named, or else the one that the file's name suggests."""
    from tardos_opt.report.layout import format_named

    if as_json and format is not None and format.lower() != "json":
        raise InputError("json", f"excludes --format {format}: give one of them")
    suggested = (_BY_SUFFIX | {".xlsx": "xlsx"}).get(out.suffix.lower() if out else "", "text")
    named = "json" if as_json else format
    chosen = format_named(suggested if named is None else named, more)
    if (chosen == "xlsx") != (suggested == "xlsx"):
        raise InputError("format", "xlsx goes with an --out that ends in .xlsx, and no other does")
    if suggested not in ("text", chosen):
        complain(f"{out} gets {chosen}, as asked, though its ending suggests {suggested}")
    return chosen


def _flag_for(name: str, option: Option, is_list: bool) -> inspect.Parameter:
    flag = "--" + name.replace("_", "-")
    metavar = "LIST" if is_list else option.metavar
    annotation: Any = Annotated[Text, text(flag, metavar, option.help, option.group)]
    if option.choices:
        annotation = Annotated[
            Text, word(flag, ", ".join(option.choices), option.help, option.group)
        ]
    elif not option.metavar:
        annotation = Annotated[bool, switch(flag, option.help, option.group, option.hidden)]
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=option.default, annotation=annotation)


def with_flags(
    *kinds: type, lists: Collection[str] = (), numbers_first: Collection[str] = ()
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a flag for each option that these kinds declare, and that it lacks.

    The values of those that are given arrive in its `**options`. Those named in `lists` are read
    as `lists.read_list` says.
    """
    options = list_options(*kinds)
    flags = [_flag_for(name, option, name in lists) for name, option in options.items()]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = inspect.signature(command).parameters

        @wraps(command)
        def call(**given: Any) -> None:
            texts = {name: given.pop(name) for name in options if name not in own}
            for name, text in texts.items():
                if text == options[name].default:
                    continue
                if name in lists:
                    given[name] = read_list(name, options[name], text, numbers_first)
                else:
                    given[name] = options[name].read(name, text)
            command(**given)

        call.__signature__ = with_keywords(command, flags)  # type: ignore[attr-defined]
        return call

    return decorate
