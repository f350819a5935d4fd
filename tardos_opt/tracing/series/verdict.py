"""The verdict on a series, with or without one more leak."""

import math
import shlex
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from tardos_opt.certify.budget import lasting_eta
from tardos_opt.errors import InputError, WriteError
from tardos_opt.families.proofs import certificate_of
from tardos_opt.support.messages import counted, public, quoted
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.inputs import Inputs
from tardos_opt.tracing.issuing.register import ReadOnlyError, Register
from tardos_opt.tracing.misses import misses_of, series_rule
from tardos_opt.tracing.series.evidence import suspects_of
from tardos_opt.tracing.series.mistakes import in_words
from tardos_opt.tracing.series.recording import leaked_positions
from tardos_opt.tracing.series.records import SeriesRecord, read_series
from tardos_opt.tracing.suspects import Accusation, Histogram, SeriesStanding, Trace


def _is_latest(accusation: Accusation, record: SeriesRecord) -> bool:
    """Whether the last leak or correction, whichever came later, brought it about."""
    corrections = record.corrections
    if corrections and corrections[-1].leaks_before == len(record.leaks):
        return accusation.by_correction == len(corrections)
    return accusation.after_leak == len(record.leaks)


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
        self._rule = series_rule(certificate)
        self._inputs = inputs
        self._code = code
        self.register = register

    def read(self) -> SeriesRecord:
        with self.register.reading() as file:
            return read_series(file, self._code.recipe)

    @contextmanager
    def changing(self) -> Iterator[tuple[sqlite3.Connection, SeriesRecord]]:
        """One transaction, with the record as it stands. It ends before anyone is scored."""
        try:
            with self.register.writing() as file:
                yield file, read_series(file, self._code.recipe)
        except ReadOnlyError:
            problem = "cannot be written, so nothing was recorded: allow writing there"
            raise WriteError(f"the register {self.register.path.name!r}", problem) from None

    def how_to_withdraw(self, number: int) -> str:
        """The command, to be run beside the code file."""
        code_file = self.register.path.stem
        return shlex.join(["tardos-opt", "trace", "--code", code_file, "--withdraw", str(number)])

    def _lasting_doubts(self, record: SeriesRecord) -> Iterator[str]:
        for number, leak in enumerate(record.leaks, 1):
            if leak.doubts and not leak.withdrawn:
                better = next((doubt.work for doubt in leak.doubts if doubt.work), None)
                again = f" with --work {shlex.quote(better)}" if better else ""
                yield (
                    f"leak {number}, of {quoted(leak.work)}, is doubted: {in_words(leak.doubts)}. "
                    f"If it was a mistake, run `{self.how_to_withdraw(number)}`, and record it "
                    f"again{again}"
                )

    def verdict(
        self,
        record: SeriesRecord,
        jobs: int,
        is_new: bool | None = None,
        is_corrected: bool = False,
    ) -> Trace:
        """On all the leaks of a record.

        `is_new` says whether the leak in hand added anything, and `is_corrected` that leaks were
        just withdrawn.
        """
        inputs = self._inputs
        rule = self._rule
        recipe = self._code.recipe.certified_by(rule.certificate)
        users = len(record.issued.recipients)
        corrections = len(record.corrections)
        eta = lasting_eta(recipe.requirement, users, corrections)
        inputs.record("register", self.register.path, record.content())
        entered = f"{counted(users, 'recipient')} in the register {self.register.path.name}"
        inputs.report("list", public(entered), map(public, self._lasting_doubts(record)))

        evidence = record.evidence
        leaked = leaked_positions(evidence, recipe.m)
        missing = max((recipe.leaked_count or 0) - leaked, 0)
        contradictions = [leak.contradiction for leak in evidence if leak.contradiction]
        suspects, accusations = suspects_of(self._code, record, rule, jobs)
        newly_accused = tuple(one.user for one in accusations if _is_latest(one, record))
        misses = misses_of(self._code.recipe, recipe.eps1)
        standing = SeriesStanding(
            leaks=tuple(record.leaks),
            works_leaked=len({leak.work for leak in evidence}),
            works_needed=None if contradictions else math.ceil(missing / recipe.m),
            is_new=is_new,
            corrections=corrections,
            accusations=accusations,
            newly_accused=newly_accused if is_new or is_corrected else (),
            late_holders=record.late_holders(),
        )
        return Trace(
            suspects=suspects,
            users=users,
            eta=eta,
            m=recipe.m,
            readable=sum(leak.readable for leak in evidence),
            level=rule.level_after(corrections),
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
            miss_bounds=misses.bounds(leaked) if leaked and not contradictions else (),
        )
