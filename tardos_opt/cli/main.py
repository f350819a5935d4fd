"""The entry point: one line and an exit status for every failure."""

import io
import os
import signal
import sys
from typing import Annotated

import typer

from tardos_opt import __version__
from tardos_opt.cli import auditing, planning, tracing
from tardos_opt.cli.output import complain, explain
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.progress import show_progress

app = typer.Typer(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80},
)
for command in (planning.length, planning.table, planning.fit, planning.batch):
    app.command()(command)
for proof in (auditing.check, auditing.verify, auditing.simulate, auditing.plot):
    app.command()(proof)
for step in (tracing.keygen, tracing.codewords, tracing.trace):
    app.command()(step)


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """The shortest Tardos fingerprinting code that can be proven.

    Numbers may be written like 1e-10, 2^-40, 1/600, 10% or 1,000,000. Exit status: 0 done, 1
    cannot be met or proven, 2 bad input.

    \b
    Example:
      tardos-opt length --c0 20 --users 1e6 --eta 1e-4 --eps2 0.1
    """
    if version or context.invoked_subcommand is None:
        print(f"tardos-opt {__version__}" if version else context.get_help())
        raise typer.Exit


def run(arguments: list[str] | None = None) -> int:
    """Run one command and give its exit status."""
    try:
        with show_progress():
            return int(app(arguments, prog_name="tardos-opt", standalone_mode=False) or 0)
    except (InputError, UnmetError) as error:
        complain(explain(error))
        return 2 if isinstance(error, InputError) else 1
    except typer.TyperException as error:
        complain(f"{error.format_message().rstrip('.')}; see --help")
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except MemoryError:
        complain("out of memory: ask for less")
        return 1


def main() -> None:
    # The matrices are small: threads only cost time, and more so on a busy machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # removes drafts
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(run())
