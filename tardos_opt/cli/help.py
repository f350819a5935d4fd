"""The commands, and how the help lists them and their flags.

Typer's own panels would load rich, and slow the help.
"""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from tardos_opt.arguments.request import NEEDS
from tardos_opt.cli import auditing, planning, tabulating, tracing
from tardos_opt.cli.repeats import report_repeats

_REQUEST = "--c0 --users --eta --eps1 --eps2 --flip-rate"

JOBS: dict[str, dict[Any, str]] = {
    "Lengths, tables and the paper": {
        planning.length: f"{_REQUEST} --leaked --method --details --json --out",
        tabulating.table: f"{_REQUEST} --m --method --beside-paper --columns --format --out",
        auditing.verify: "--format --json --out",
    },
    "More ways to plan": {
        planning.fit: f"{_REQUEST} --m --find --fill --method --out",
        planning.batch: "--method --format --out --sheet",
        tabulating.plot: "--c0 --users --eta --eps2 --m --method --x --width --out",
    },
    "Test a code": {
        auditing.check: "--c0 --eps1 --eps2 --flip-rate --score --t --m --Z --out",
        auditing.simulate: "--attack --colluders --trials --leaked --flip-rate --plot --json",
    },
    "From a recipe to a verdict": {
        tracing.keygen: "--out",
        tracing.codewords: "--names --name --users --work --packed --dry-run --out",
        tracing.issued: "--work --name --format --out",
        tracing.trace: "--code --work --start --soft --packed --biases --codewords --eta "
        "--dry-run --report --json",
    },
}
"""The commands for each job, with the flags that most of their users need."""

_MAIN_FLAGS = {
    command.__name__: flags.split() for job in JOBS.values() for command, flags in job.items()
}
_IS_BRIEF = "tardos_opt.brief_help"


class CommandsByJob(TyperGroup):
    """Lists the commands in groups."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for job, functions in JOBS.items():
            names = [function.__name__ for function in functions]
            with formatter.section(job):
                formatter.write_dl(
                    [(name.ljust(9), self.commands[name].get_short_help_str(66)) for name in names]
                )

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        formatter.write_paragraph()
        formatter.write_text("After a command, -h shows its main flags, and --help all of them.")


class GroupedFlags(TyperCommand):
    """Lists the flags in groups, or with -h only the main ones. It notices a flag given twice."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[_IS_BRIEF] = "-h" in args and "--help" not in args
        if not ctx.resilient_parsing:  # as it is for the shell's completion
            report_repeats(self.name, self.params, args)
        return super().parse_args(ctx, args)

    def _group_of(self, flag: Any, is_brief: bool) -> str | None:
        """The title under which a flag is listed, if it is."""
        if flag.param_type_name == "argument":
            return "Arguments"
        if is_brief:
            return "Main flags" if flag.opts[0] in _MAIN_FLAGS[str(self.name)] else None
        return getattr(flag, "rich_help_panel", None) or "Options"

    def format_options(self, ctx: Any, formatter: Any) -> None:
        is_brief = ctx.meta.get(_IS_BRIEF, False)
        flags = self.get_params(ctx)
        if is_brief:  # the requirement comes first
            flags = sorted(flags, key=lambda flag: getattr(flag, "rich_help_panel", None) != NEEDS)
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], NEEDS: []}
        for flag in flags:
            title = self._group_of(flag, is_brief)
            if title and (record := flag.get_help_record(ctx)):
                groups.setdefault(title, []).append(record)
        for title in filter(groups.get, groups):
            with formatter.section(title):
                formatter.write_dl(groups[title])

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        if ctx.meta.get(_IS_BRIEF):
            formatter.write_paragraph()
            formatter.write_text(f"To see every flag, run: tardos-opt {self.name} --help")
