"""The errors of a table's cells, reduced to one sentence for each reason."""

import re
from collections.abc import Iterator, Sequence

from tardos_opt.methods import METHODS

# What may differ between the errors that have one reason.
_VARIABLE = re.compile(
    rf"((?<![\w.])\d+(?:,\d{{3}})*(?:\.\d+)?(?:e[+-]?\d+)?(?!\w)|^(?:{'|'.join(METHODS)})\b)"
)
_TOO_FEW = re.compile(r"^[\d,]+ (\w+?)s? (?=cannot catch|catch)")


def _alternatives(values: Sequence[str]) -> str:
    """Such as "tardos or paper", or "67 to 143"."""
    distinct = list(dict.fromkeys(values))
    if distinct[0] not in METHODS:
        distinct.sort(key=lambda number: float(number.replace(",", "")))
        if len(distinct) > 2:
            return f"{distinct[0]} to {distinct[-1]}"
    *others, last = distinct
    return f"{', '.join(others)} or {last}" if others else last


def _without_advice(cause: str) -> str:
    """A paper's reader has no use for our flags."""
    return cause if ": that takes" in cause else cause.partition(": ")[0]


def distinct_reasons(errors: Sequence[str], with_advice: bool) -> Iterator[tuple[str, list[int]]]:
    """Each reason, and the places of the errors that have it.

    Errors have one reason if they differ only in their numbers, or in the method that they name.
    Advice stays only if it is the same for all of them.
    """
    causes = [error.partition("; but ")[0] for error in errors]
    offers = [error.partition("; but ")[2] for error in errors]
    pieces = []
    places: dict[tuple[str, ...], list[int]] = {}
    for place, cause in enumerate(causes):
        general = _TOO_FEW.sub(r"so few \1s ", cause if with_advice else _without_advice(cause))
        pieces.append(_VARIABLE.split(general))
        places.setdefault(tuple(pieces[-1][::2]), []).append(place)
    for alike in places.values():
        merged = list(pieces[alike[0]])
        for i in range(1, len(merged), 2):
            merged[i] = _alternatives([pieces[place][i] for place in alike])
        offer, *others = {offers[place] for place in alike}
        advice = f"; but {offer}" if offer and with_advice and not others else ""
        yield "".join(merged) + advice, alike
