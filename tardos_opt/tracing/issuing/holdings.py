"""Who was issued what, and when, as a register has it. No codeword is derived."""

import sqlite3
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tardos_opt.arguments.users import User, identity
from tardos_opt.tracing.issuing.register_names import Issued, checked_time


@dataclass(frozen=True)
class Copy:
    """One recipient's copy of one work.

    Attributes:
        name: The recipient's name, or their number.
        work: The work of a series; None for a single work.
        issued: When it was first issued to them, in ISO 8601.
    """

    name: User
    work: str | None
    issued: str


class Delivery(NamedTuple):
    """At one `time`, a work went to the numbered users, or else the names, at these `places`."""

    work: str | None
    is_named: bool
    places: range
    time: str


def deliveries_of_a_work(issued: Issued) -> list[Delivery]:
    """Those of a single work, in their order."""
    numbered = [
        Delivery(None, False, range(count), time) for count, time in issued.numbered.items()
    ]
    named = [
        Delivery(None, True, range(i, i + 1), time) for i, time in enumerate(issued.name_times)
    ]
    return sorted(numbered + named, key=lambda delivery: delivery.time)


def deliveries_of_a_series(file: sqlite3.Connection) -> list[Delivery]:
    """Work by work, in their order. Raises DamageError."""
    query = """
        SELECT name, named, first, last, issued FROM copies JOIN works ON work = number
        ORDER BY work, issued, named, first
    """
    return [
        # The rows of names count from 1.
        Delivery(work, bool(named), range(first - named, last - named + 1), checked_time(time))
        for work, named, first, last, time in file.execute(query)
    ]


def copies_in(
    deliveries: Sequence[Delivery], names: Sequence[str], wanted: Collection[User] | None
) -> Iterator[Copy]:
    """Each recipient's first copy of each work, for all or for the `wanted` identities."""
    numbers = sorted(user for user in wanted or () if isinstance(user, int))
    rows = [i for i, name in enumerate(names) if identity(name) in wanted] if wanted else []
    work = None
    seen: set[User] = set()
    for delivery in deliveries:
        if delivery.work != work:
            work = delivery.work
            seen = set()
        places: Sequence[int] = delivery.places
        if wanted:
            places = [i for i in (rows if delivery.is_named else numbers) if i in delivery.places]
        for place in places:
            user = names[place] if delivery.is_named else place
            if (known := identity(user)) not in seen:
                seen.add(known)
                yield Copy(user, work, delivery.time)
