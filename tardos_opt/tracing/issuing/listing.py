"""Who the recipients are: as the user lists them, and as the register knows them."""

import math
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import islice, product
from operator import or_
from typing import IO, Any, cast

import numpy as np

from tardos_opt.arguments.file_options import BIT_ORDERS, PACKINGS, Options
from tardos_opt.arguments.users import distinct_names
from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import column_key
from tardos_opt.readers.formats.nested import is_table, name_in, narrow_float_of
from tardos_opt.readers.names.lists import NameList, read_names
from tardos_opt.readers.names.titles import HEADER_TITLES, PEOPLE
from tardos_opt.readers.symbols import Packing, StrayError, plain_spellings
from tardos_opt.storage.disk import is_file
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import Message, concatenate, counted, public, quoted, some_of
from tardos_opt.support.results import Result
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.inputs import File, Inputs
from tardos_opt.tracing.issuing.recipients import Recipients
from tardos_opt.tracing.issuing.register import Register
from tardos_opt.tracing.issuing.register_names import Issued

Names = File | IO[Any] | Iterable[object] | None
_COMPARED = 2000  # rows of a list with codewords
_TELLING = 24  # symbols, below which a cell may be something else than a codeword
_NAMED = 5
_BEFORE_RELEASE = (
    "For copies that a release before 0.3 issued from this list, "
    f"give {flag('old_spellings', True)}."
)
_LIST_ENDINGS = (
    *(".csv", ".tsv", ".tab", ".txt", ".text", ".lst", ".list", ".dat", ".md"),
    *(".xlsx", ".xlsm", ".ods", ".json", ".jsonl", ".ndjson", ".npy"),
)


@dataclass(frozen=True)
class Listing:
    """The recipients who are listed.

    `old` are the further names that earlier releases took from the same files. With a `flaw`, the
    list may be traced, but must not be issued.
    """

    recipients: Recipients
    old: Recipients
    reading: str
    account: str = ""
    flaw: InputError | None = None


def _readings(cell: str, code: Code, options: Options) -> Iterator[bytes]:
    """What a cell may spell, since a list does not say how its codewords were written."""
    packings = (Packing(*how, code.recipe.m) for how in product(PACKINGS, BIT_ORDERS))
    for spelling in (*plain_spellings(code.recipe.q, options), *packings):
        with suppress(StrayError):
            yield spelling.read([cell])


def _compare_codewords(found: NameList, code: Code, options: Options) -> Iterator[str]:
    """Raises InputError if the list has codewords, and none is this key's."""
    step = max(1, math.ceil(len(found.codewords) / _COMPARED))
    agrees = {}
    for name, cell in found.codewords[::step]:
        words = [word for word in _readings(cell, code, options) if len(word) >= _TELLING]
        if words:
            ours = code.codeword(name).tobytes()
            agrees[name] = any(ours.startswith(word) or word.startswith(ours) for word in words)
    if agrees and not any(agrees.values()):
        problem = "has codewords that belong to another key: give the code file that issued them"
        raise InputError("the list of names", problem)
    if strays := [name for name, same in agrees.items() if not same]:
        problem = (
            f"that is not this name's ({counted(len(strays), 'such row')}): the name may have "
            "been changed since"
        )
        yield Message(
            f"the list has a codeword beside {quoted(strays[0])} {problem}",
            f"the list has a codeword beside a name {problem}",
        )


def _refuse_file_name(entry: object) -> None:
    """Text in a list is a name, so one that also names a list's file has two readings."""
    if not (isinstance(entry, str) and entry.lower().endswith(_LIST_ENDINGS)):
        return
    if os.path.isfile(entry):
        problem = f"has the entry {quoted(entry)}, which is also a file"
        remedy = "to read it, give it as a pathlib.Path; to issue to that name, give it as name"
        raise InputError("names", f"{problem}: {remedy}")


def _is_table(names: object) -> bool:
    """A mapping is one if it has titles or columns. Any other gives its keys as names."""
    if not isinstance(names, Mapping):
        return is_table(names)
    if isinstance(names, Result):  # what `codewords` gave
        return False
    has_title = any(column_key(str(key)) in HEADER_TITLES for key in names)
    return has_title or (bool(names) and all(map(_is_row, names.values())))


def _is_row(entry: object) -> bool:
    is_scalar = isinstance(entry, str | bytes) or name_in(entry) is not None
    return isinstance(entry, Collection) and not is_scalar


def _require_one_reading(series: Any) -> None:
    """A pandas series has names in its values, and may have them in its index too."""
    index_title = column_key(str(getattr(getattr(series, "index", None), "name", None)))
    if index_title in HEADER_TITLES and column_key(str(series.name)) not in PEOPLE:
        problem = f"is a series whose index is called {quoted(series.index.name)}"
        raise InputError("names", f"{problem}: give its .index, or for its values, its .to_list()")


def _tables_and_names(names: Any) -> tuple[list[object], list[object]]:
    """The files and tables to read, and the names that were given one by one."""
    if names is None:
        return [], []
    if is_file(names) or _is_table(names):
        return [names], []
    if not isinstance(names, Iterable) or isinstance(names, bytes):
        raise InputError("names", f"must be a path, a table or a list, not {quoted(names)}")
    _require_one_reading(names)
    if narrow_float_of(names) and not isinstance(names, np.ndarray):
        return [{"name": names}], []
    entries = list(names)
    if entries and all(_is_row(entry) and not is_table(entry) for entry in entries):
        return [entries], []

    tables = []
    typed = []
    for entry in entries:
        if not isinstance(entry, str) and (is_file(entry) or is_table(entry)):
            tables.append(entry)
        else:
            _refuse_file_name(entry)
            typed.append(entry)
    return tables, typed


def _lists(
    inputs: Inputs, code: Code | None, names: Names, more: Iterable[str]
) -> Iterator[NameList]:
    tables, typed = _tables_and_names(names)
    typed += more
    for table in tables:
        found = read_names(inputs.content("names", table), inputs.options)
        if not is_file(table):
            inputs.record("names", None, "\n".join(found.names).encode())
        inputs.warnings += found.notes
        if code and not code.recipe.works:  # with several works, they may be another's
            inputs.warnings += _compare_codewords(found, code, inputs.options)
        yield found
    if typed or not tables:
        given = distinct_names(enumerate(map(name_in, typed), 1), "the list of names", "item")
        inputs.record("names", None, "\n".join(given).encode())
        yield NameList(given, public(f"{counted(len(given), 'name')} as given"))


def single_names(name: str | int | Iterable[str | int] | None) -> list[str]:
    """The argument `name`, which is one name or several, as a list."""
    if name is None:
        return []
    if (text := name_in(name)) is not None:
        return [text]
    if not isinstance(name, Iterable) or isinstance(name, bytes):
        raise InputError(
            "name", f"must be text, not {quoted(name)}: a file goes in {flag('names')}"
        )
    limits.refuse_labelled("name", name)
    return cast(list[str], list(name))


def list_recipients(
    inputs: Inputs, code: Code | None, names: Names, users: float | None, more: Iterable[str] = ()
) -> Listing | None:
    """The names in lists and in `more`, merged; or so many numbers from 0; None if neither."""
    has_names = names is not None or bool(more)
    if users is not None:
        if has_names:
            raise InputError("names", "excludes users: give the recipients' names, or their number")
        count = limits.TRACED_USERS.check("users", users)
        reading = public(f"{counted(count, 'user')}, numbered from 0")
        return Listing(Recipients(count), Recipients(), reading)
    if not has_names:
        return None
    lists = list(_lists(inputs, code, names, more))
    return Listing(
        recipients=reduce(or_, (Recipients(0, found.names) for found in lists)),
        old=reduce(or_, (Recipients(0, found.old) for found in lists)),
        reading=concatenate((found.reading for found in lists), " and "),
        account=concatenate((found.account for found in lists), "; "),
        flaw=next((found.flaw for found in lists if found.flaw), None),
    )


def nobody_listed(register: Register | None) -> InputError:
    """The error for a code without a list or a register."""
    lacking = f", and there is no register {register.path.name!r}" if register else ""
    remedy = "give the recipients' names, or their number"
    if register and (misplaced := register.misplaced_note()):
        remedy += f"; {misplaced}"
    error = InputError("names", f"is missing{lacking}: {remedy}")
    error.examples = {"names": "names.csv"}
    return error


@dataclass(frozen=True)
class Traced:
    """Whom a trace covers.

    Attributes:
        everyone: The recipients, and any old spellings of their names.
        count: How many recipients that is.
        advice: Who may be missing, should nobody be accused.
    """

    everyone: Recipients
    count: int
    advice: tuple[str, ...]


def _unlisted_warning(listed: Recipients, issued: Recipients) -> Iterator[str]:
    first_missing = list(islice(issued.missing_from(listed), _NAMED))
    if not first_missing:
        return
    count = len(listed | issued) - len(listed)
    lack = f"the list lacks {counted(count, 'recipient')} to whom a copy was issued"
    named = some_of(map(quoted, first_missing), count, _NAMED)
    yield Message(f"{lack}: {named}. They were traced too", f"{lack}. They were traced too")


def _leaves_out_old_spellings(
    given: Listing, entries: Issued | None, code: Code, count_with_them: int
) -> bool:
    """They are left out only if they would overfill the recipe, and the list did not use them.

    A list that is wholly in the register was issued as it is read today.
    """
    if entries is None or code.recipe.users is None:
        return False
    is_registered = next(iter(given.recipients.missing_from(entries.recipients)), None) is None
    return is_registered and count_with_them > code.recipe.users


def to_trace(
    inputs: Inputs, code: Code, register: Register | None, given: Listing | None
) -> Traced:
    """All who are listed or were issued a copy. Raises InputError if that is nobody."""
    entries = register.read() if register else None
    if entries is None and given is None:
        raise nobody_listed(register)
    everyone = given.recipients if given else Recipients()
    sources = [given.reading, given.account] if given else []
    advice = []

    if register and entries:
        issued = entries.recipients
        if given:
            inputs.warnings += _unlisted_warning(given.recipients, issued)
        everyone |= issued
        entered = counted(len(issued), "recipient")
        sources.append(public(f"{entered} in the register {register.path.name}"))
        content = f"{issued.numbered}\n" + "\n".join(issued.names)
        inputs.record("register", register.path, content.encode())
    elif register:
        sources.append(public("the code file has no register to compare with"))
        inputs.warnings += map(public, filter(None, [register.misplaced_note()]))

    count = len(everyone)
    with_old = everyone | given.old if given else everyone
    if given and len(with_old) > count:
        if _leaves_out_old_spellings(given, entries, code, len(with_old)):
            advice.append(_BEFORE_RELEASE)
        else:
            everyone = with_old
            old = counted(len(with_old) - count, "name")
            sources.append(public(f"also {old} as earlier releases spelt them"))
    inputs.report("list", concatenate(sources, "; "))
    return Traced(everyone, count, tuple(advice))
