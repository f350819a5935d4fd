"""The code that a leak is traced against: a keyed one with its recipe, or someone's own."""

import os
from contextlib import suppress

import numpy as np

from tardos_opt import limits
from tardos_opt.certify.budget import Budget
from tardos_opt.errors import InputError
from tardos_opt.flags import flag
from tardos_opt.messages import Message
from tardos_opt.numerals import read_number
from tardos_opt.readers.biases import read_biases
from tardos_opt.readers.codewords import read_codewords
from tardos_opt.tracing import randomness
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.codebook import Codebook, Listed
from tardos_opt.tracing.inputs import File, Inputs
from tardos_opt.tracing.listing import Names, list_recipients, to_trace


class Case:
    """A code and its recipients.

    Attributes:
        codebook: Their codewords.
        recipients: How many they are. The codebook may hold several spellings of a name.
        budget: The chance of accusing an innocent.
        own_code: Whether the codewords were handed over.
        certified: False if those failed the tests of randomness.
        advice: Who may be missing, should nobody be accused.
    """

    codebook: Codebook
    recipients: int
    budget: Budget
    own_code = False
    certified = True
    advice: tuple[str, ...] = ()


class KeyedCase(Case):
    """Codewords that follow from a key. Raises InputError if an input is missing or malformed."""

    def __init__(
        self,
        inputs: Inputs,
        source: Code | File,
        names: Names,
        users: float | None,
        eta: float | None,
    ) -> None:
        code, register = inputs.code(source)
        traced = to_trace(inputs, code, register, list_recipients(inputs, code, names, users))
        self.codebook = code.codebook(traced.everyone)
        self.recipients = traced.count
        self.advice = traced.advice
        self.budget = Budget.of_trace(code.recipe.requirement, eta, len(traced.everyone))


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
