"""A set of recipients, who may be too many to list."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

from tardos_opt.arguments.users import User, identity


class Recipients(Sequence[User]):
    """The users from 0 to `numbered` - 1, and then distinct names."""

    def __init__(self, numbered: int = 0, names: Sequence[str] = ()) -> None:
        self.numbered = numbered
        self.names = names

    def __len__(self) -> int:
        return self.numbered + len(self.names)

    def __iter__(self) -> Iterator[User]:
        return chain(range(self.numbered), self.names)

    def __getitem__(self, index: Any) -> Any:
        """A slice of numbered users is a range."""
        chosen = range(len(self))[index]
        if isinstance(chosen, int):
            return chosen if chosen < self.numbered else self.names[chosen - self.numbered]
        if chosen.step == 1 and chosen.start >= self.numbered:
            return self.names[chosen.start - self.numbered : chosen.stop - self.numbered]
        return (
            chosen if max(chosen.start, chosen.stop) <= self.numbered else [self[i] for i in chosen]
        )

    @cached_property
    def _identities(self) -> set[User]:
        return set(map(identity, self.names))

    def __contains__(self, user: object) -> bool:
        """However the name is padded or normalised."""
        known = identity(user) if isinstance(user, int | str) else None
        numbered = isinstance(known, int) and 0 <= known < self.numbered
        return numbered or (bool(self.names) and known in self._identities)

    def __or__(self, other: "Recipients") -> "Recipients":
        """Everyone in either, once."""
        if not self or not other:
            return self or other
        numbers = Recipients(max(self.numbered, other.numbered))
        names = [*self.names, *(name for name in other.names if name not in self)]
        return Recipients(
            numbers.numbered, [name for name in names if name not in numbers] if numbers else names
        )

    def missing_from(self, other: "Recipients") -> Iterator[User]:
        """Those whom the other set lacks."""
        users = chain[User](range(other.numbered, self.numbered), self.names)
        return (user for user in users if user not in other)
