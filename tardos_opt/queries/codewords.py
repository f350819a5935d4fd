"""Which bits go into whose copy?"""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Unpack

from tardos_opt.arguments.file_options import ListOptions, Options, check_options, marks
from tardos_opt.arguments.options import takes_options
from tardos_opt.arguments.users import User
from tardos_opt.errors import InputError
from tardos_opt.readers.symbols import Spelling, written_spelling
from tardos_opt.support import limits
from tardos_opt.support.arrays import Symbols, blocks
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import counted, quoted
from tardos_opt.support.results import Report, Result
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.inputs import File, Inputs
from tardos_opt.tracing.issuing.entering import UNRECORDED, issue
from tardos_opt.tracing.issuing.listing import (
    Listing,
    Names,
    list_recipients,
    nobody_listed,
    single_names,
)
from tardos_opt.tracing.issuing.recipients import Recipients
from tardos_opt.tracing.issuing.register import Register
from tardos_opt.tracing.series.records import holders_of, read_series

_SHOWN = 3  # names at either end of a list
_NO_REGISTER = (
    "this Code has no register, so these recipients are not recorded: give the path of the code "
    "file in its place, or keep the list and give it to trace"
)


class Codewords(Result, Mapping[User, Symbols]):
    """Each recipient's m symbols, derived when asked for.

    It prints as the command's CSV. A notebook displays only a summary, since they are secret.

    Attributes:
        code: The code that they follow from.
        notes: Who is new, and doubts about the inputs.
        reading: How the list was read.
    """

    def __init__(
        self,
        code: Code,
        users: Sequence[User],
        notes: Iterable[str],
        reading: str = "",
        options: Options | None = None,
    ) -> None:
        self.code = code
        self.notes = tuple(notes)
        self.reading = reading
        self._users = users
        self._options = options or {}

    def __getitem__(self, user: User) -> Symbols:
        if user not in self._users:
            raise KeyError(user)
        return self.code.codeword(user)

    def __contains__(self, user: object) -> bool:
        return user in self._users

    def __iter__(self) -> Iterator[User]:
        return iter(self._users)

    def __len__(self) -> int:
        return len(self._users)

    def __repr__(self) -> str:
        return f"Codewords(users={len(self)}, m={self.code.recipe.m})"

    def spelt(self) -> Iterator[tuple[User, str]]:
        """Each recipient with their codeword as text, packed if that was asked for."""
        recipe = self.code.recipe
        read = self.code.draw.whole_reader()
        spelling = _spelling(recipe.q, self._options)
        for block in blocks(self._users, recipe.m):
            for user, row in zip(block, read(block), strict=True):
                yield user, spelling.write(row)

    def _report(self) -> Report["Codewords"]:
        from tardos_opt.report import codewords

        return codewords.REPORT


def _spelling(q: int, options: Options) -> Spelling:
    if options.get("packed") and options.get("symbols"):
        raise InputError("packed", f"is for plain bits: drop it, or {flag('symbols')}")
    if any(mark.split() != [mark] or "'" in mark for mark in marks(options, "symbols")):
        problem = "has a mark with a space or an apostrophe, which could not be read back"
        raise InputError("symbols", f"{problem}: choose another")
    return written_spelling(q, None, options)


def _read_recipients(code: Code, register: Register | None) -> Recipients:
    """All who were issued this code: in a series, its one work."""
    if register is None or not register.exists:
        return Recipients()
    if code.work is None:
        entries = register.read()
        return entries.recipients if entries else Recipients()
    with register.reading() as file:
        return holders_of(read_series(file, code.recipe), code.work)


def _first_and_last(names: Sequence[str]) -> str:
    if len(names) <= 2 * _SHOWN + 1:
        return ", ".join(map(quoted, names))
    first = ", ".join(map(quoted, names[:_SHOWN]))
    last = ", ".join(map(quoted, names[-_SHOWN:]))
    return f"{first}, ... {len(names) - 2 * _SHOWN:,} more ..., {last}"


def _as_read(given: Listing) -> Iterator[str]:
    if given.recipients.names:
        yield f"the names were read as {_first_and_last(given.recipients.names)}"
    if given.account:
        yield given.account


def _list_warnings(given: Listing) -> Iterator[str]:
    if given.old:
        yield (
            f"earlier releases took other names from this list, such as {quoted(given.old[0])}, "
            "and so gave other codewords: to issue those again, name them, or for releases before "
            "0.3 give --old-spellings"
        )


@takes_options(ListOptions)
def codewords(
    code: Code | File,
    names: Names = None,
    *,
    users: float | None = None,
    name: str | int | Iterable[str | int] | None = None,
    dry_run: bool = False,
    work: str | int | None = None,
    **options: Unpack[ListOptions],
) -> Codewords:
    """Issue codewords. Nobody's depends on who else is listed.

    Given a code file's path, or the code that `keygen` gave, it enters the recipients in the
    register beside that file. With no recipients, it gives all who are in the register.

    Args:
        code: The path of a code file, or a code. One without a register gets a warning.
        names: A list of names, in which a `Path` stands for a file. Or a table: a path, an open
            file, a data frame, a dict of columns, or a list of records.
        users: The number of recipients, who count from 0, in place of names.
        name: One more name, or several. It is a name even if a file is called so.
        dry_run: Record nothing and give no codewords, but only the `notes` and the `reading`.
        work: For a series: the name of the work whose codewords these are.
        **options: How to read the list, and how to print the symbols.

    Returns:
        A mapping from each recipient to their symbols. Its `notes` show how the names were read,
        and say who is new, who has a copy already, and what looks wrong.

    Raises:
        InputError: A file cannot be read or has two readings, a name stands twice, the register
            is another key's or cannot be written, or there are too many bits.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=2, users=100, eta=1e-3, eps2=0.1)
        >>> code = tardos_opt.Code(recipe, key=bytes(32))  # in real use: tardos_opt.keygen
        >>> issued = tardos_opt.codewords(code, ["Acme Ltd", "Bolt Media"])
        >>> len(issued["Acme Ltd"]) == recipe.m
        True
    """
    dry_run = limits.yes_or_no("dry_run", dry_run)
    inputs = Inputs(check_options(options))
    keyed, register = inputs.code(code)
    keyed = keyed if work is None else keyed.for_work(work)
    keyed.require_one_work()
    recipe = keyed.recipe
    _spelling(recipe.q, inputs.options)  # refuses before anyone is entered
    given = list_recipients(inputs, keyed, names, users, single_names(name))
    if given and given.flaw:
        raise given.flaw
    recipients = given.recipients if given else _read_recipients(keyed, register)
    if not recipients:
        raise nobody_listed(register)
    if len(recipients) * recipe.m > limits.WRITTEN_BITS:
        problem = f"times m is over {limits.WRITTEN_BITS:,}: list fewer, or use Code.codeword"
        raise InputError("the number of recipients", problem)

    bit_order = (inputs.options.get("bit_order") or "big") if "packed" in inputs.options else None
    if register and bit_order and not (given or dry_run):
        register.remember_bit_order(keyed.work, bit_order)
    if given:
        inputs.warnings += _list_warnings(given)
        if register is None:
            inputs.warnings.append(_NO_REGISTER if isinstance(code, Code) else UNRECORDED)
        done, warnings = issue(keyed, register, recipients, dry_run, bit_order)
        summary = "; ".join([*done, *_as_read(given)])
        inputs.warnings[:] = filter(None, [summary, *inputs.warnings, *warnings])
    if _NO_REGISTER in inputs.warnings and not dry_run:  # a script never looks at the notes
        logging.getLogger("tardos_opt").warning("tardos_opt.codewords: %s", _NO_REGISTER)
    reading = given.reading if given else f"{counted(len(recipients), 'recipient')} in the register"
    shown = Recipients() if dry_run else recipients
    return Codewords(keyed, shown, inputs.warnings, reading, inputs.options)
