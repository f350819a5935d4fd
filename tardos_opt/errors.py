"""The ways in which a request fails."""

from collections.abc import Iterable, Mapping

from tardos_opt.support.flags import Wording, as_flag, flag
from tardos_opt.support.messages import enumerated


class InputError(ValueError):
    """Bad input. The message starts with the name of the argument at fault.

    Attributes:
        argument: That name, or what else is at fault, such as "the leak".
        problem: The cause and the remedy.
        for_command: The whole message, with flags in place of arguments.
        marked: The problem with both spellings of each option, for use in another message.
        examples: If arguments are missing, values that would complete the request.
    """

    def __init__(self, argument: str, problem: str) -> None:
        self.argument = argument
        self.examples: Mapping[str, object] = {}
        self.marked = problem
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
        marked: The message with both spellings of each option, for use in another message.
    """

    def __init__(self, *args: object) -> None:
        self.marked = " ".join(map(str, args))
        self.for_command = " ".join(Wording(str(one)) for one in args)
        super().__init__(
            *(Wording(one).for_python if isinstance(one, str) else one for one in args)
        )


class WriteError(InputError):
    """A file or the output could not be written, so the work is unfinished."""


def marked_message(error: InputError | UnmetError) -> str:
    """An error's whole message, from which `Wording` gives either spelling of its options."""
    if isinstance(error, UnmetError):
        return error.marked
    return f"{flag(error.argument)} {error.marked}"


def refuse_given(
    arguments: Mapping[str, object], problem: str, among: Iterable[str] | None = None
) -> None:
    """Raise InputError for the first argument that is not None, of all or `among` these names."""
    for name in arguments if among is None else among:
        if arguments.get(name) is not None:
            raise InputError(name, problem)


def missing_error(
    examples: Mapping[str, object], remedy: str = "", names: Iterable[str] = ()
) -> InputError:
    """One error for all the arguments that are missing.

    Args:
        examples: A value for each of them, which the command adds to what was typed.
        remedy: What to do, if there is more to say than to give them.
        names: What the message calls them, if that differs from the examples.
    """
    first, *others = list(names) or examples
    problem = "is missing"
    if others:
        verb = "is" if len(others) == 1 else "are"
        problem += f", and so {verb} {enumerated([flag(name) for name in others])}"
    usual = "give them" if others else "give it"
    error = InputError(first, f"{problem}: {remedy or usual}")
    error.examples = examples
    return error


def refuse_missing(
    examples: Mapping[str, object], remedy: str = "", names: Iterable[str] = ()
) -> None:
    """Raise `missing_error`, if there are any examples."""
    if examples:
        raise missing_error(examples, remedy, names)
