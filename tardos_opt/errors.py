"""The ways in which a request fails."""


class InputError(ValueError):
    """Bad input. The message starts with the name of the argument at fault."""

    def __init__(self, argument: str, problem: str) -> None:
        super().__init__(argument, problem)
        self.argument = argument
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.argument} {self.problem}"


class UnmetError(Exception):
    """A well-formed request that cannot be met or proven."""


class WriteError(InputError):
    """A file or the output could not be written, so the work is unfinished."""
