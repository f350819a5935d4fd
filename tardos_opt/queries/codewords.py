"""Which bits go into whose copy?"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from tardos_opt import limits
from tardos_opt.codes.keystream import User
from tardos_opt.errors import InputError
from tardos_opt.messages import counted
from tardos_opt.queries.inputs import File, Inputs
from tardos_opt.tracing.code import Code


class Codewords(Mapping[User, NDArray[np.uint8]]):
    """Each recipient's m bits, derived when asked for. `notes` are doubts about the inputs."""

    def __init__(self, code: Code, users: Sequence[User], notes: Iterable[str]) -> None:
        self.code, self.notes = code, tuple(notes)
        self._users = users if isinstance(users, range) else dict.fromkeys(users)

    def __getitem__(self, user: User) -> NDArray[np.uint8]:
        if isinstance(user, str) == isinstance(self._users, range) or user not in self._users:
            raise KeyError(user)
        return self.code.codeword(user)

    def __iter__(self) -> Iterator[User]:
        return iter(self._users)

    def __len__(self) -> int:
        return len(self._users)

    def __repr__(self) -> str:
        return f"Codewords(users={len(self)}, m={self.code.recipe.m})"


def codewords(
    code: Code | File,
    names: File | Iterable[str] | None = None,
    *,
    users: float | None = None,
    encoding: str | None = None,
) -> Codewords:
    """The codewords of named or numbered recipients. Nobody's depends on who else is listed.

    Args:
        code: A code, or the path of its code file.
        names: A list of names, or the path of one.
        users: The number of recipients, who count from 0. Give it or `names`.
        encoding: That of the file of names, where it cannot be detected.

    Returns:
        A mapping from each recipient to their bits.

    Raises:
        InputError: A file cannot be read, a name stands twice, or there are too many bits.
    """
    inputs = Inputs(encoding)
    recipients = inputs.recipients(names, users)
    keyed = inputs.code(code)
    if len(recipients) * keyed.recipe.m > limits.WRITTEN_BITS:
        problem = f"times m is over {limits.WRITTEN_BITS:,}: list fewer, or use Code.codeword"
        raise InputError("the number of recipients", problem)
    if (served := keyed.recipe.users) is not None and len(recipients) > served:
        inputs.notes.append(
            f"the recipe is for {counted(served, 'user')}, not {len(recipients):,}: "
            "a trace will keep its eta, but not its promise on misses"
        )
    return Codewords(keyed, recipients, inputs.notes)
