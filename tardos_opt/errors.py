"""The ways in which a request fails."""

from collections.abc import Iterable, Mapping

from tardos_opt.flags import Wording, as_flag


class InputError(ValueError):
    """Bad input. The message starts with the name of the argument at fault.

    Attributes:
        argument: That name, or what else is at fault, such as "the leak".
        problem: The cause and the remedy.
        for_command: The whole message, with flags in place of arguments.
    """

    def __init__(self, argument: str, problem: str) -> None:
        self.argument = argument
        wording = Wording(problem)
        self.problem = wording.for_python
        self.for_command = f"{as_flag(argument)} {wording}"
        super().__init__(argument, self.problem)

    def __str__(self) -> str:
        return f"{self.argument} {self.problem}"


class UnmetError(Exception):
    """A well-formed request that cannot be met or proven.

    Attributes:
        for_command: The message, with flags in place of arguments.
    """

    def __init__(self, *args: object) -> None:
        self.for_command = " ".join(Wording(str(one)) for one in args)
        super().__init__(
            *(Wording(one).for_python if isinstance(one, str) else one for one in args)
        )


class WriteError(InputError):
    """A file or the output could not be written, so the work is unfinished."""


def refuse_given(
    arguments: Mapping[str, object], problem: str, among: Iterable[str] | None = None
) -> None:
    """Raise InputError for the first argument that is not None, of all or `among` these names."""
    for name in arguments if among is None else among:
        if arguments.get(name) is not None:
            raise InputError(name, problem)
