"""The entry point: one line and an exit status for every failure."""

import gc
import io
import os
import shlex
import signal
import sys
from collections.abc import Callable, Mapping
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from tardos_opt import __version__
from tardos_opt.arguments.request import NEEDS
from tardos_opt.cli import auditing, planning, tabulating, tracing
from tardos_opt.cli.output import complain, showing_remarks
from tardos_opt.cli.repeats import report_repeats
from tardos_opt.errors import InputError, UnmetError, WriteError
from tardos_opt.progress import show_progress, working
from tardos_opt.support.flags import as_flag

_JOBS: dict[str, tuple[Callable[..., None], ...]] = {
    "Lengths, tables and the paper": (planning.length, tabulating.table, auditing.verify),
    "More ways to plan": (planning.fit, planning.batch, tabulating.plot),
    "Test a code": (auditing.check, auditing.simulate),
    "From a recipe to a verdict": (
        tracing.keygen,
        tracing.codewords,
        tracing.issued,
        tracing.trace,
    ),
}


class _ByJob(TyperGroup):
    """Lists the commands in groups. Typer's own panels would load rich, and slow the help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for job, functions in _JOBS.items():
            names = [function.__name__ for function in functions]
            with formatter.section(job):
                formatter.write_dl(
                    [(name.ljust(9), self.commands[name].get_short_help_str(66)) for name in names]
                )


class _Grouped(TyperCommand):
    """Lists the flags in groups, likewise, and notices one that is given twice."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:  # as it is for the shell's completion
            report_repeats(self.name, self.params, args)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], NEEDS: []}
        for flag in self.get_params(ctx):
            usual = "Arguments" if flag.param_type_name == "argument" else "Options"
            if record := flag.get_help_record(ctx):
                title = getattr(flag, "rich_help_panel", None) or usual
                groups.setdefault(title, []).append(record)
        for title in filter(groups.get, groups):
            with formatter.section(title):
                formatter.write_dl(groups[title])


app = typer.Typer(
    cls=_ByJob,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80},
)
for command in chain.from_iterable(_JOBS.values()):
    app.command(cls=_Grouped)(command)


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Tardos fingerprinting codes: the shortest that we can prove, and their tracing.

    Numbers may be written like 1e-10, 2^-40, 1/600, 10%, 10k or "1 in 1000". Exit status: 0 done, 1
    cannot be met or proven, 2 bad input, 3 could not finish.

    \b
    Example:
      tardos-opt length --c0 20 --users 1e6 --eta 1e-4 --eps2 0.1
    """
    if version or context.invoked_subcommand is None:
        print(f"tardos-opt {__version__}" if version else context.get_help())
        raise typer.Exit


def _completed(typed: list[str], examples: Mapping[str, object]) -> str:
    """The command that was typed, with an example for each argument that it lacks."""
    command, *words = typed
    for name, example in examples.items():
        is_a_flag = as_flag(name) != name
        words = [*words, as_flag(name), str(example)] if is_a_flag else [str(example), *words]
    return shlex.join(["tardos-opt", command, *words])


def run(arguments: list[str] | None = None) -> int:
    """Run one command and give its exit status."""
    try:
        with showing_remarks(), show_progress(), working("working"):
            # On Windows, typer would expand $, ~ and * in a recipient's name.
            status = app(
                arguments, prog_name="tardos-opt", standalone_mode=False, windows_expand_args=False
            )
            return int(status or 0)
    except WriteError as error:
        complain(error.for_command)
        return 3
    except InputError as error:
        message = error.for_command
        if error.examples:
            typed = sys.argv[1:] if arguments is None else arguments
            message += f". For example: {_completed(typed, error.examples)}"
        complain(message)
        return 2
    except UnmetError as error:
        complain(error.for_command)
        return 1
    except typer.TyperException as error:
        complain(f"{error.format_message().rstrip('.')}; see --help")
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except MemoryError:
        complain("out of memory: ask for less")
        return 3
    except Exception as error:  # Python's own status would be 1, which is a verdict
        complain(f"could not finish ({type(error).__name__}: {error}): please report this fault")
        return 3


def main() -> None:
    """Run the command line of this process, and exit with its status."""
    # The matrices are small: threads only cost time, and more so on a busy machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # removes drafts
    for stream in (sys.stdout, sys.stderr):  # a pipe or a file gets UTF-8, whatever the locale
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    # Most objects come from imports and live to the end: searching them for cycles is lost time.
    gc.set_threshold(20_000)
    status = run()
    gc.freeze()
    sys.exit(status)
