"""The verdict on a series, with or without one more leak."""

import math
from collections.abc import Iterator
from dataclasses import replace

from tardos_opt.certify.budget import lasting_eta
from tardos_opt.certify.series import SeriesRule
from tardos_opt.errors import InputError, WriteError
from tardos_opt.messages import counted, public
from tardos_opt.scheme import Discrete
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.inputs import Inputs
from tardos_opt.tracing.leak import Leak
from tardos_opt.tracing.leak_tests import certificate_of
from tardos_opt.tracing.register import ReadOnlyError, Register
from tardos_opt.tracing.series.evidence import suspects_of
from tardos_opt.tracing.series.guesses import guesses_for
from tardos_opt.tracing.series.recording import doubts_about, leaked_positions, to_record
from tardos_opt.tracing.series.records import (
    SeriesRecord,
    add_leak,
    read_leaks,
    read_series,
    require_issued,
    work_names,
)
from tardos_opt.tracing.suspects import Histogram, RecordedLeak, SeriesStanding, Trace

_OUTSIDE_THE_PROMISE = (
    "this leak has more errors or gaps than the recipe allows, or readings that disagree: its "
    "evidence counts, but with it the series never claims eps2"
)


class SeriesCase:
    """A series' code and register.

    Raises:
        InputError: There is no register, or the recipe is not proven.
    """

    def __init__(self, inputs: Inputs, code: Code, register: Register | None) -> None:
        if register is None or not register.exists:
            remedy = (register and register.misplaced_note()) or "issue a work with codewords first"
            problem = "is for a series, which is traced by the register beside its code file"
            raise InputError("code", f"{problem}, and there is none: {remedy}")
        recipe = code.recipe
        certificate = certificate_of(recipe)
        if certificate is None or certificate.unproven(recipe.requirement):
            raise InputError("the code file", "has a recipe that is not proven: restore it")
        assert isinstance(recipe.bias, Discrete)
        self._rule = SeriesRule(certificate, guesses_for(recipe.bias, recipe.c0, recipe.flip_rate))
        self._inputs = inputs
        self._code = code
        self._register = register

    def earlier_leaks(self, work: str) -> list[RecordedLeak]:
        """All that are recorded. Raises InputError if this work was never issued."""
        with self._register.reading() as file:
            require_issued(work, work_names(file))
            return read_leaks(file, self._code.recipe)

    def read(self) -> SeriesRecord:
        with self._register.reading() as file:
            return read_series(file, self._code.recipe)

    def addition(self, code: Code, leak: Leak, earlier: list[RecordedLeak]) -> RecordedLeak | None:
        """What a leak of the work with this `code` adds. The doubts about it become warnings."""
        assert code.work is not None
        self._inputs.warnings += doubts_about(leak, code.work, earlier)
        added = to_record(leak, code.draw.chances, code.recipe, code.work, earlier)
        if added and added.contradiction:
            self._inputs.warnings.append(public(_OUTSIDE_THE_PROMISE))
        return added

    def record(self, code: Code, leak: Leak) -> tuple[SeriesRecord, bool]:
        """Add a leak in one transaction, before anyone is scored; and say whether it was new."""
        files = tuple(
            (name, digest) for role, name, digest in self._inputs.digests if role == "leak"
        )
        try:
            with self._register.writing() as file:
                record = read_series(file, code.recipe)
                if added := self.addition(code, leak, list(record.leaks)):
                    add_leak(file, code.recipe, replace(added, files=files))
                    record = replace(record, leaks=read_leaks(file, code.recipe))
        except ReadOnlyError:
            problem = "cannot be written, so the leak was not recorded: allow writing there"
            raise WriteError(f"the register {self._register.path.name!r}", problem) from None
        return record, added is not None

    def _warnings(self, users: int, eta: float) -> Iterator[str]:
        served = self._code.recipe.users
        if served is not None and users > served:
            yield (
                f"the recipe is for {counted(served, 'user')}, not {users:,}, so the chance of "
                f"accusing any innocent has grown to {eta}"
            )

    def verdict(self, record: SeriesRecord, jobs: int, is_new: bool | None = None) -> Trace:
        """On all the leaks of a record. `is_new` says whether the leak in hand added anything."""
        inputs = self._inputs
        rule = self._rule
        recipe = self._code.recipe.certified_by(rule.certificate)
        users = len(record.issued.recipients)
        eta = lasting_eta(recipe.requirement, users)
        inputs.record("register", self._register.path, record.content())
        entered = f"{counted(users, 'recipient')} in the register {self._register.path.name}"
        inputs.report("list", public(entered), map(public, self._warnings(users, eta)))

        leaked = leaked_positions(record.leaks, recipe.m)
        missing = max((recipe.leaked_count or 0) - leaked, 0)
        contradictions = [leak.contradiction for leak in record.leaks if leak.contradiction]
        standing = SeriesStanding(
            leaks=tuple(record.leaks),
            works_leaked=len({leak.work for leak in record.leaks}),
            works_needed=None if contradictions else math.ceil(missing / recipe.m),
            is_new=is_new,
        )
        return Trace(
            suspects=suspects_of(self._code, record, rule, jobs),
            users=users,
            eta=eta,
            m=recipe.m,
            readable=sum(leak.readable for leak in record.leaks),
            level=rule.level,
            threshold=None,
            recipe=recipe,
            joint=False,
            start=None,
            soft=None,
            warnings=tuple(inputs.warnings),
            digests=tuple(inputs.digests),
            histogram=Histogram((), ()),
            readings=tuple(inputs.readings),
            decoder="series",
            by_threshold=True,
            no_promise=rule.no_promise(leaked, contradictions),
            covered=leaked,
            Z=recipe.Z,
            series=standing,
        )
