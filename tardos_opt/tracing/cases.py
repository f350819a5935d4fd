"""The code that a leak is traced against: a keyed one, several joined, or someone's own."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from operator import or_

import numpy as np

from tardos_opt.arguments.numerals import read_number
from tardos_opt.certify.budget import Budget
from tardos_opt.certify.verdict import NoPromise
from tardos_opt.errors import InputError
from tardos_opt.readers.codes.biases import read_biases
from tardos_opt.readers.codes.codewords import read_codewords
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import Message, counted, public
from tardos_opt.tracing import randomness
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.codebook import Codebook, Joined, Listed
from tardos_opt.tracing.inputs import Inputs
from tardos_opt.tracing.issuing.listing import Names, list_recipients, to_trace
from tardos_opt.tracing.issuing.recipients import Recipients
from tardos_opt.tracing.issuing.register import Register

_UNEVEN = (
    "not every recipient was issued every work, and whoever lacks one is harder to convict: check "
    "that each has the same name in all the registers"
)


class Case:
    """A code and its recipients.

    Attributes:
        codebook: Their codewords.
        recipients: How many they are. The codebook may hold several spellings of a name.
        budget: The chance of accusing an innocent.
        own_code: Whether the codewords were handed over.
        certified: False if those failed the tests of randomness.
        advice: Who may be missing, should nobody be accused.
        no_promise: Why no recipe's eps2 is claimed, if the case itself is the reason.
    """

    codebook: Codebook
    recipients: int
    budget: Budget
    own_code = False
    certified = True
    advice: tuple[str, ...] = ()
    no_promise: NoPromise | None = None

    @property
    def parts(self) -> Sequence[Codebook]:
        """The codes that it joins. With several, each has a leak of its own."""
        return self.codebook.parts if isinstance(self.codebook, Joined) else [self.codebook]


class KeyedCase(Case):
    """Codewords that follow from a key. Raises InputError if an input is missing or malformed."""

    def __init__(
        self,
        inputs: Inputs,
        code: Code,
        register: Register | None,
        names: Names,
        users: float | None,
        eta: float | None,
    ) -> None:
        traced = to_trace(inputs, code, register, list_recipients(inputs, code, names, users))
        self.codebook = code.codebook(traced.everyone)
        self.recipients = traced.count
        self.advice = traced.advice
        self.budget = Budget.of_trace(code.recipe.requirement, eta, len(traced.everyone))


class JoinedCase(Case):
    """Several keyed codes as one, with their recipients matched by name.

    Raises:
        InputError: The codes are not independent, or do not have the same symbols.
    """

    no_promise = NoPromise.JOINED_CODES

    def __init__(
        self,
        inputs: Inputs,
        codes: Sequence[tuple[Code, Register | None]],
        names: Names,
        users: float | None,
        eta: float | None,
    ) -> None:
        recipes = [code.recipe for code, _ in codes]
        if len({code.checksum for code, _ in codes}) < len(codes):
            problem = "has one key twice, whose positions would count twice"
            raise InputError("code", f"{problem}: pool those leaks in a trace of their own")
        if any(recipe.works or recipe.q != recipes[0].q for recipe in recipes):
            problem = "can join only codes of single works, with the same number of symbols"
            raise InputError("code", f"{problem}: trace the others by themselves")
        limits.CODE_LENGTH.check("the joined length", sum(recipe.m for recipe in recipes))

        given = list_recipients(inputs, None, names, users)
        each = [to_trace(inputs, code, register, given) for code, register in codes]
        everyone = reduce(or_, (traced.everyone for traced in each))
        if any(len(traced.everyone) < len(everyone) for traced in each):
            inputs.warnings.append(public(_UNEVEN))
        self.codebook = Joined(everyone, [code.codebook(everyone) for code, _ in codes])
        self.recipients = len(everyone)
        budgets = (Budget.of_trace(recipe.requirement, eta, len(everyone)) for recipe in recipes)
        self.budget = min(budgets, key=lambda budget: budget.each)


class WorkCase(Case):
    """One work of a series, traced by itself among those who hold it.

    It may have been picked as the best-looking of so many `recorded` leaks, which share its eta.
    """

    no_promise = NoPromise.ONE_OF_A_SERIES

    def __init__(
        self, inputs: Inputs, code: Code, holders: Recipients, eta: float | None, recorded: int
    ) -> None:
        self.codebook = Joined(holders, [code.codebook(holders)])  # the series' rule is not run
        self.recipients = len(holders)
        budget = Budget.of_trace(code.recipe.requirement, eta, len(holders))
        self.budget = budget.for_one_of(recorded)
        inputs.report("list", public(f"{counted(len(holders), 'holder')} of this work"))
        spent = (
            f"tracing a work by itself spends eta = {self.budget.eta} again, beside the series' "
            f"own. It is divided among the {counted(recorded, 'recorded leak')}"
        )
        inputs.warnings.append(public(spent))


def _typed_bias(source: object) -> object:
    """A number that was typed where a file could stand."""
    if isinstance(source, str) and not os.path.lexists(source):
        with suppress(InputError):
            return [read_number("biases", source)]
    return [source] if isinstance(source, int | float) else source


class OwnCase(Case):
    """Someone's own codewords.

    Raises:
        InputError: An input is malformed, or the codewords do not look random and are not trusted.
    """

    own_code = True

    def __init__(
        self, inputs: Inputs, biases: object, codewords: object, eta: float, trust: bool
    ) -> None:
        biases = _typed_bias(biases)
        found = read_biases(content := inputs.content("biases", biases), inputs.options)
        if content is biases:
            inputs.record("biases", None, found.chances.astype("<f8").tobytes())
        m, q = found.chances.shape
        content = inputs.content("codewords", codewords)
        matrix = read_codewords(content, m if m > 1 else None, q, inputs.options)
        if content is codewords:
            inputs.record("codewords", None, matrix.symbols.tobytes())
        inputs.report("list", matrix.reading, matrix.notes)
        inputs.report("biases", found.reading)
        limits.CODE_LENGTH.check("the codewords' length", len(matrix.used))

        # An unused position is certain, and so no test and no score looks at it.
        chances = np.where(matrix.used[:, None], found.chances, np.eye(q)[0])
        self.codebook = codebook = Listed(matrix.users, matrix.symbols, chances)
        if (failure := randomness.failure(codebook)) and not trust:
            raise InputError(
                "the codewords",
                f"do not look drawn at random from these biases ({failure}), so no verdict can be "
                "certified: check that the files belong together, "
                f"or give {flag('trust_codewords', True)}",
            )
        if failure:
            problem = "the codewords do not look drawn at random"
            inputs.warnings.append(Message(f"{problem}: {failure}", problem))
        inputs.warnings += randomness.twins(codebook)
        self.certified = not failure
        self.recipients = len(codebook.users)
        self.budget = Budget.divided(eta, len(codebook.users))
