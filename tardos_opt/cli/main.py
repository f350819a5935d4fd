"""The entry point: one line and an exit status for every failure."""

import gc
import io
import os
import shlex
import signal
import sys
from collections.abc import Mapping
from itertools import chain
from typing import Annotated

import typer

from tardos_opt import __version__
from tardos_opt.cli.help import JOBS, CommandsByJob, GroupedFlags
from tardos_opt.cli.output import complain, showing_remarks
from tardos_opt.errors import InputError, UnmetError, WriteError
from tardos_opt.progress import show_progress, working
from tardos_opt.support.flags import as_flag

app = typer.Typer(
    cls=CommandsByJob,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80},
)
for command in chain.from_iterable(JOBS.values()):
    app.command(cls=GroupedFlags)(command)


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
