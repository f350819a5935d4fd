"""The outcome of `trace`."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_FLOOR, Decimal

from tardos_opt.certify.balls import SMALLEST
from tardos_opt.certify.verdict import NoPromise
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.messages import counted, number, public_form
from tardos_opt.report.layout import bullets, label_lines, one_line, prose, render
from tardos_opt.report.phrases import least_leak, noise_in_words, odds
from tardos_opt.results import Report
from tardos_opt.rounding import round_down
from tardos_opt.tracing.suspects import Suspect, Trace
from tardos_opt.users import User

_FIELDS = (
    *("accused", "users", "eta", "readable", "suspects", "m", "level", "threshold", "decoder"),
    *("keeps_promise", "certified", "start", "starts", "colluders", "readings", "advice"),
    "warnings",
)
_GROUNDS = {
    "evidence": "p-value",
    "learned": "p-value",
    "threshold": "threshold",
    "joint": "joint test",
}
_NO_PROMISE = {
    NoPromise.NO_RECIPE: "these codewords came without a recipe",
    NoPromise.UNPROVEN_RECIPE: "the recipe is not proven",
    NoPromise.BEYOND_RECIPE: "the recipe was made for fewer users, or a larger eta",
    NoPromise.SEARCHED_START: "its start was searched for",
    NoPromise.NOTHING_READABLE: "nothing of it is readable",
    NoPromise.PARTIAL_LEAK: "only part of the code leaked",
    NoPromise.CONFLICTING_READINGS: "its readings overlap and disagree, which no proof covers",
    NoPromise.TOO_DAMAGED: (
        "it has more unreadable or wrong positions than the recipe's noise and its number of "
        "colluders allow"
    ),
    NoPromise.MARK_REMOVED: "the mark looks removed",
}
_WITHHELD_READING = "not shown here, since it may quote the file"
_WITHHELD_WARNING = "a warning is not shown here, since it may quote a file; the JSON has it"
_MOST_NAMED = 10


def to_data(trace: Trace) -> dict[str, object]:
    return {name: getattr(trace, name) for name in _FIELDS}


def name_of(user: User) -> str:
    """A user in a sentence."""
    return f"user {user}" if isinstance(user, int) else one_line(user)


def strength(evidence: float) -> str:
    """How many zeros a chance has, rounded down: 1e-6 has the strength 6."""
    zeros = -Decimal(str(max(evidence, SMALLEST))).log10()
    return str(abs(zeros.quantize(Decimal("0.1"), ROUND_FLOOR)))


def standing(suspect: Suspect) -> str:
    """Whether a suspect is accused, and by which tests."""
    grounds = ", ".join(dict.fromkeys(_GROUNDS[ground] for ground in suspect.grounds))
    return f"accused: {grounds}" if suspect.accused else "not accused"


def verdict(trace: Trace) -> str:
    """The verdict in one sentence."""
    if not trace.accused:
        return "Nobody is accused."
    names = [name_of(user) for user in trace.accused[:_MOST_NAMED]]
    rest = len(trace.accused) - len(names)
    return "Accused: " + "; ".join(names) + (f"; and {rest:,} more." if rest else ".")


def error_in_words(trace: Trace) -> str:
    """The certified chance of a wrong accusation."""
    if not trace.certified:
        return (
            "Nothing is certified. The codewords failed the tests of randomness, so innocents may "
            "be accused, and the p-values shown are no bounds."
        )
    return (
        f"At most {odds(trace.eta)} that any innocent among the "
        f"{counted(trace.users, 'recipient')} is accused (eta = {number(trace.eta)})."
    )


def assumption(trace: Trace) -> str:
    """What the chance of error rests on."""
    drawn = (
        "The codewords were drawn independently from the biases given"
        if trace.own_code
        else "The key is random and secret"
    )
    return f"{drawn}. The recipients were listed without looking at scores."


def rule_in_words(trace: Trace) -> str:
    """What a p-value is, and the level that accuses."""
    bounds = "bounds" if trace.certified else "would, for random codewords, bound"
    sentences = [f"A p-value {bounds} an innocent's chance of matching so well."]
    if trace.level:
        level = number(round_down(trace.level, 4))
        sentences.append(f"A recipient is accused when theirs is at most {level}.")
    if any(not {"evidence", "learned"} & set(s.grounds) for s in trace.suspects if s.accused):
        sentences.append("The recipe's own tests accuse too, within the same chance of error.")
    return " ".join(sentences)


def _accusation(trace: Trace, details: bool) -> Iterator[str]:
    if trace.certified:
        yield "This shows whose copies were used, not who handled them. Others may have taken part."
    if details and any("learned" in suspect.grounds for suspect in trace.suspects):
        yield (
            "Each suspect was also weighed in the light of the others: what their fingerprints "
            "explain of the leak is set aside, so that a modest match can stand out."
        )
    if details and any(suspect.grounds == ("joint",) for suspect in trace.suspects):
        yield (
            "The joint test finds that a group with this recipient explains the leak far "
            "better than the groups without them."
        )
    is_anyone_missing = (trace.colluders or 0) > len(trace.accused)
    if trace.colluders and (details or is_anyone_missing):
        yield (
            f"An estimate, not proof: the leak looks made from about "
            f"{counted(trace.colluders, 'copy', 'copies')}"
            + ("." if is_anyone_missing else ", so all seem accounted for.")
        )


def meaning(trace: Trace, details: bool = False) -> Iterator[str]:
    """What the verdict does and does not say. It names nobody."""
    if trace.accused:
        yield from _accusation(trace, details)
    elif not trace.readable:
        yield "No position of the leak could be read, so it says nothing about anyone."
    else:
        yield (
            "This clears nobody: the leak may be too short, too noisy, mixed from too many "
            "copies, or from someone who is not listed."
        )
        if details:
            yield "Somebody always comes closest, so that is no ground for suspicion."
        if not (trace.convicts_a_copy or trace.joint):
            yield "Too little of this leak is readable for even an exact copy to convict."


def _why_no_promise(trace: Trace) -> str:
    reason = _NO_PROMISE[trace.no_promise or NoPromise.NO_RECIPE]
    needed = trace.recipe.leaked if trace.recipe else None
    if not needed or trace.covered is None:
        return reason
    if trace.no_promise is NoPromise.PARTIAL_LEAK:
        missing = counted(needed - trace.covered, "more position")
        return f"only {trace.covered:,} of the {needed:,} needed leaked, so {missing} must leak"
    if trace.no_promise is NoPromise.TOO_DAMAGED and trace.readable < needed:
        missing = counted(needed - trace.readable, "more position")
        return f"{reason}. If the unreadable ones were lost, {missing} must leak"
    if trace.no_promise is NoPromise.TOO_DAMAGED and trace.readable < trace.covered:
        remedy = "leave them out, as null segments or in a table of positions"
        return f"{reason}. If the unreadable ones were lost, {remedy}"
    return reason


def promise(trace: Trace) -> str:
    """What is promised about misses, or why nothing is."""
    recipe = trace.recipe
    if recipe is None or trace.no_promise:
        return f"Nothing is promised: {_why_no_promise(trace)}."
    assumption = alphabet_of(recipe.q).assumption
    assumed = f" That assumes {assumption}." if assumption else ""
    leak = f"leak of {least_leak(recipe.leaked, recipe.m)}," if recipe.leaked else "whole leak"
    return (
        f"At most {number(recipe.eps2)}, for a {leak} by up to "
        f"{counted(recipe.c0, 'listed recipient')}, with "
        f"{noise_in_words(recipe.requirement.noise)}.{assumed}"
    )


def public_readings(trace: Trace) -> list[tuple[str, str]]:
    """How each input was read, without any text from the files."""
    return [(role, public_form(reading, _WITHHELD_READING)) for role, reading in trace.readings]


def public_warnings(trace: Trace) -> list[str]:
    """The warnings, likewise."""
    return [public_form(warning, _WITHHELD_WARNING) for warning in trace.warnings]


def _suspects_table(trace: Trace, suspects: Sequence[Suspect], format: str, details: bool) -> str:
    columns = {"user": [one_line(str(suspect.user)) for suspect in suspects]}
    columns["p-value"] = [number(suspect.evidence) for suspect in suspects]
    caption = rule_in_words(trace)
    if details:
        columns["strength"] = [strength(suspect.evidence) for suspect in suspects]
        caption += " Strength is minus the p-value's decimal logarithm."
        if trace.decoder == "learned":
            columns["alone"] = [strength(suspect.fixed_evidence) for suspect in suspects]
            caption += " Alone is the strength without the other recipients' codewords."
        columns["verdict"] = list(map(standing, suspects))
    return render(list(columns), list(zip(*columns.values(), strict=True)), format, caption)


def _describe(trace: Trace, format: str, details: bool) -> str:
    # The command gives its warnings on standard error, which a notebook's reader never sees.
    warnings = public_warnings(trace) if format == "html" else ()
    readings = trace.readings if details else public_readings(trace)
    facts = [
        ("Verdict", verdict(trace)),
        *(("Warning", warning) for warning in warnings),
        ("Chance of error", error_in_words(trace)),
        ("Chance of a miss", promise(trace)),
        ("Assuming", assumption(trace)),
    ]
    if details or trace.readable < trace.m:
        facts.append(("Leak", f"{trace.readable:,} of {counted(trace.m, 'position')} readable"))
    facts += [(f"Read {role}", one_line(reading)) for role, reading in readings]
    parts = [label_lines(facts, format)]
    if shown := [suspect for suspect in trace.suspects if suspect.accused or details]:
        parts.append(_suspects_table(trace, shown, format, details))
    parts += [prose(sentence, format) for sentence in meaning(trace, details)]
    if trace.advice:
        advice = [entry.for_python if format == "html" else entry for entry in trace.advice]
        parts.append(bullets("What to try:", advice, format))
    return "\n\n".join(parts)


def describe(trace: Trace, format: str) -> str:
    """The verdict and what it means. It names the accused alone."""
    return _describe(trace, format, details=False)


def describe_in_detail(trace: Trace, format: str) -> str:
    """The same, with the closest of the unaccused, and the text that was set aside."""
    return _describe(trace, format, details=True)


REPORT = Report(describe, to_data, describe_in_detail)
