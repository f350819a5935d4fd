"""Who was issued what, and when?"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from typing import Any

from tardos_opt.arguments.users import distinct_names, identity
from tardos_opt.errors import InputError
from tardos_opt.readers.formats.nested import name_in
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.results import Report, Result
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.inputs import File, Inputs
from tardos_opt.tracing.issuing.holdings import (
    Copy,
    Delivery,
    copies_in,
    deliveries_of_a_series,
    deliveries_of_a_work,
)
from tardos_opt.tracing.issuing.listing import single_names
from tardos_opt.tracing.issuing.register import Register
from tardos_opt.tracing.series.copies import require_issued
from tardos_opt.tracing.series.records import SeriesRecord, read_series


@dataclass(frozen=True)
class IssuedWork:
    """One work of a series.

    Attributes:
        work: Its name.
        holders: How many were issued it.
        first: When the first of them was, in ISO 8601.
        last: When the last of them was.
        leaks: The numbers of its leaks that count, from 1.
    """

    work: str
    holders: int
    first: str
    last: str
    leaks: tuple[int, ...]


class Copies(Result, Sequence[Copy]):
    """A sequence of `Copy`, which is listed only when it is asked for.

    Attributes:
        works: A summary of each work, if a whole series was asked about.
        unknown: The names that were asked about, and that have no such copy.
    """

    def __init__(
        self,
        list_them: Callable[[], Iterable[Copy]],
        works: Iterable[IssuedWork] = (),
        asked: Iterable[str] = (),
    ) -> None:
        self._list_them = list_them
        self.works = tuple(works)
        self.unknown = tuple(asked)
        if self.unknown:
            found = {identity(copy.name) for copy in self}
            self.unknown = tuple(name for name in self.unknown if identity(name) not in found)

    @cached_property
    def rows(self) -> tuple[Copy, ...]:
        """All the copies. Raises InputError if they are too many to list."""
        return tuple(self._list_them())

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def _report(self) -> Report["Copies"]:
        from tardos_opt.report import copies

        return copies.REPORT


def _summaries(record: SeriesRecord, deliveries: Sequence[Delivery]) -> Iterator[IssuedWork]:
    leaks: dict[str, list[int]] = {}
    for number, leak in enumerate(record.leaks, 1):
        if not leak.withdrawn:
            leaks.setdefault(leak.work, []).append(number)
    for work, of_the_work in groupby(deliveries, lambda delivery: delivery.work or ""):
        times = [delivery.time for delivery in of_the_work]
        holders = int(record.membership.of(record.works[work]).sum())
        yield IssuedWork(work, holders, min(times), max(times), tuple(leaks.get(work, ())))


def _listed(
    deliveries: Sequence[Delivery], names: Sequence[str], asked: list[str]
) -> Iterator[Copy]:
    if not asked and sum(len(one.places) for one in deliveries) > limits.LISTED_COPIES:
        problem = f"has over {limits.LISTED_COPIES:,} copies, which is the most that are listed"
        raise InputError("the register", f"{problem}: choose by {flag('name')} or {flag('work')}")
    return copies_in(deliveries, names, set(map(identity, asked)) or None)


def _of_a_series(code: Code, register: Register, asked: list[str]) -> Copies:
    with register.reading() as file:
        record = read_series(file, code.recipe)
        deliveries = deliveries_of_a_series(file)
    if code.work is not None:
        require_issued(code.work, record.works)
        deliveries = [one for one in deliveries if one.work == code.work]
    works = () if asked or code.work else _summaries(record, deliveries)
    return Copies(partial(_listed, deliveries, record.issued.names, asked), works, asked)


def issued(
    code: Code | File,
    *,
    work: str | int | None = None,
    name: str | int | Iterable[str | int] | None = None,
) -> Copies:
    """Who was issued what, and when. It shows no codeword, and needs no leak.

    Args:
        code: The path of a code file, or the code that `keygen` gave.
        work: For a series: only the copies of this work.
        name: Only the copies of this recipient, or of these.

    Returns:
        A `Copy` for each recipient and work, with `name`, `work` and `issued`. A whole series
        prints as a row for each work.

    Raises:
        InputError: The register is misplaced or damaged, or the work was never issued.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=2, users=100, eta=1e-3, eps2=0.1)
        >>> code = tardos_opt.keygen(recipe, "report.code")
        >>> _ = tardos_opt.codewords(code, ["Acme Ltd", "Bolt Media"])
        >>> [copy.name for copy in tardos_opt.issued(code)]
        ['Acme Ltd', 'Bolt Media']
    """
    keyed, register = Inputs({}).code(code)
    keyed = keyed if work is None else keyed.for_work(work)
    typed = list(map(name_in, single_names(name)))
    asked = [] if name is None else distinct_names(enumerate(typed, 1), "name", "item")
    if register is None:
        raise InputError("code", "has no register: give the path of the code file")
    if misplaced := register.misplaced_note():
        raise InputError("the register", f"is missing, but {misplaced}")
    if not register.exists:
        return Copies(tuple, asked=asked)
    if keyed.recipe.works:
        return _of_a_series(keyed, register, asked)
    entries = register.read()
    assert entries is not None
    return Copies(partial(_listed, deliveries_of_a_work(entries), entries.names, asked), (), asked)
