"""The outcome of `trace`."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_FLOOR, Decimal
from typing import NamedTuple

from tardos_opt.arguments.users import User
from tardos_opt.certify.balls import SMALLEST
from tardos_opt.report import promises, series
from tardos_opt.report.layout import bullets, label_lines, prose, render
from tardos_opt.report.phrases import odds
from tardos_opt.support.messages import counted, number, one_line, public_form
from tardos_opt.support.results import Report
from tardos_opt.support.rounding import round_down
from tardos_opt.tracing.suspects import Suspect, Trace

_FIELDS = (
    *("accused", "users", "eta", "readable", "suspects", "m", "level", "threshold", "decoder"),
    *("keeps_promise", "certified", "start", "starts", "colluders", "readings", "advice"),
    *("warnings", "tested_starts", "joint_level", "miss_bounds"),
)
_OF_A_DRY_RUN = ("dry_run", "m", "readable", "starts", "readings", "warnings")
_GROUNDS = {"evidence": "p-value", "learned": "p-value", "threshold": "threshold"}
_SECOND_TESTS = {
    "joint test": (
        "The joint test finds that a group with this recipient explains the leak far better than "
        "the groups without them."
    ),
    "pair test": (
        "The pair test finds that this recipient explains, far too well for chance, the part of "
        "the leak that one of the best-matching others leaves unexplained."
    ),
}
AFTER_A_CORRECTION = (
    "After a correction, the sum also assumes that nobody who handled the leaks has seen the "
    "scores of the unaccused, which --details and the JSON show."
)
_WITHHELD_READING = "not shown here, since it may quote the file"
_WITHHELD_WARNING = "a warning is not shown here, since it may quote a file; the JSON has it"
_UNSCORED = "Nothing was scored or recorded, so this is no verdict."
_MOST_NAMED = 10


def to_data(trace: Trace) -> dict[str, object]:
    fields = {name: getattr(trace, name) for name in (_OF_A_DRY_RUN if trace.dry_run else _FIELDS)}
    return fields | (series.to_data(trace.series) if trace.series else {})


def name_of(user: User) -> str:
    """A user in a sentence."""
    return f"user {user}" if isinstance(user, int) else one_line(user)


def strength(evidence: float) -> str:
    """How many zeros a chance has, rounded down: 1e-6 has the strength 6."""
    zeros = -Decimal(str(max(evidence, SMALLEST))).log10()
    return str(abs(zeros.quantize(Decimal("0.1"), ROUND_FLOOR)))


def standing(trace: Trace, suspect: Suspect) -> str:
    """Whether a suspect is accused, and by which tests."""
    names = _GROUNDS | {"joint": trace.second_test}
    grounds = ", ".join(dict.fromkeys(names[ground] for ground in suspect.grounds))
    return f"accused: {grounds}" if suspect.accused else "not accused"


class Conviction(NamedTuple):
    """What convicted a user.

    Attributes:
        test: Its name.
        p_value: Their p-value in it; None for the threshold.
        level: The p-value at or below which it accuses; None likewise.
        evidence: Their p-value or their score, in words.
        bar: What that had to reach, likewise.
    """

    test: str
    p_value: float | None
    level: float | None
    evidence: str
    bar: str


def _by_p_value(suspect: Suspect) -> bool:
    return not {"evidence", "learned"}.isdisjoint(suspect.grounds)


def conviction(trace: Trace, suspect: Suspect) -> Conviction:
    """The first test that accuses a user, with the figures that it compared."""
    if _by_p_value(suspect):
        test, p_value, level = "p-value", suspect.evidence, trace.level
    elif suspect.joint_evidence is not None and trace.joint_level is not None:
        test, p_value, level = trace.second_test, suspect.joint_evidence, trace.joint_level
    else:
        score = f"score {number(suspect.recipe_score)}"
        return Conviction("threshold", None, None, score, f"above {number(trace.Z)}")
    shown_level = round_down(level, 4)
    if p_value > shown_level:
        shown_level = level
    return Conviction(
        test, p_value, level, f"p-value {number(p_value)}", f"at most {number(shown_level)}"
    )


def needs_own_tests(trace: Trace) -> bool:
    """Whether anyone is accused by the recipe's own tests alone."""
    return any(suspect.accused and not _by_p_value(suspect) for suspect in trace.suspects)


def starts_in_words(trace: Trace) -> str:
    """Which starts were tested, and which convicted; empty if there was only one."""
    if len(trace.tested_starts) < 2:
        return ""

    def spelt(starts: Sequence[int]) -> str:
        noun = "positions" if len(starts) > 1 else "position"
        return f"{noun} {' and '.join(f'{start:,}' for start in starts)}"

    given, second = trace.tested_starts
    convicting = {suspect.starts for suspect in trace.suspects if suspect.accused}
    outcomes = {
        (False, False): "Neither start convicts.",
        (True, False): f"The evidence is from {spelt(given)}.",
        (False, True): f"Only the start at {spelt(second)} convicts.",
        (True, True): "Each start convicts someone.",
    }
    return (
        f"Tested from {spelt(given)}, and within the same chance of error also from "
        f"{spelt(second)}, where the leak fits the biases better. "
        + outcomes[given in convicting, second in convicting]
    )


def _names(users: Sequence[User]) -> str:
    rest = len(users) - _MOST_NAMED
    return "; ".join(map(name_of, users[:_MOST_NAMED])) + (
        f"; and {rest:,} more" if rest > 0 else ""
    )


def verdict(trace: Trace) -> str:
    """The verdict in one sentence."""
    if not trace.accused:
        return "Nobody is accused."
    return f"Accused: {_names(trace.accused)}."


def newly_accused(trace: Trace) -> str:
    """Who the leak or the correction in hand added to the accused of a series, if anyone."""
    if not (trace.series and trace.accused):
        return ""
    if trace.series.newly_accused:
        return f"{_names(trace.series.newly_accused)}."
    return "" if trace.series.is_new is None else "None after this leak."


def progress(trace: Trace) -> str:
    """How far a series has come; empty for any other trace."""
    return series.progress(trace.series, trace.covered or 0) if trace.series else ""


def error_in_words(trace: Trace) -> str:
    """The certified chance of a wrong accusation."""
    if not trace.certified:
        return (
            "Nothing is certified. The codewords failed the tests of randomness, so innocents may "
            "be accused, and the p-values shown are no bounds."
        )
    ever = "is ever accused in this series" if trace.series else "is accused"
    sentences = [
        f"At most {odds(trace.eta)} that any innocent among the "
        f"{counted(trace.users, 'recipient')} {ever} (eta = {number(trace.eta)})."
    ]
    if trace.series and trace.recipe:
        sentences += series.why_eta_grew(trace.series, trace.users, trace.recipe.users)
    return " ".join(sentences)


def assumption(trace: Trace) -> str:
    """What the chance of error rests on."""
    drawn = (
        "The codewords were drawn independently from the biases given"
        if trace.own_code
        else "The key is random and secret"
    )
    if trace.series:
        corrected = f" {AFTER_A_CORRECTION}" if trace.series.corrections else ""
        return (
            f"{drawn}. Works were named before they leaked. Leaks were read and chosen without "
            f"looking at scores or codewords.{corrected}"
        )
    return f"{drawn}. The recipients were listed without looking at scores."


def rule_in_words(trace: Trace) -> str:
    """What a p-value is, and the level that accuses."""
    bounds = "bounds" if trace.certified else "would, for random codewords, bound"
    sentences = [f"A p-value {bounds} an innocent's chance of matching so well."]
    if trace.series:
        sentences = ["A p-value bounds an innocent's chance of ever matching so well, at any look."]
    if trace.level:
        level = number(round_down(trace.level, 4))
        sentences.append(f"A recipient is accused when theirs is at most {level}.")
    if needs_own_tests(trace):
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
    if any("joint" in suspect.grounds and not _by_p_value(suspect) for suspect in trace.suspects):
        yield _SECOND_TESTS[trace.second_test]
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
    elif trace.series:
        yield "This clears nobody. The evidence is kept, and each further leak adds to it."
    elif not trace.readable:
        yield "No position of the leak could be read, so it says nothing about anyone."
    else:
        yield (
            "This clears nobody."
            if trace.miss_bounds
            else (
                "This clears nobody: the leak may be too short, too noisy, mixed from too many "
                "copies, or from someone who is not listed."
            )
        )
        if details:
            yield "Somebody always comes closest, so that is no ground for suspicion."
        if not (trace.convicts_a_copy or trace.joint):
            yield "Too little of this leak is readable for even an exact copy to convict."


def public_readings(trace: Trace) -> list[tuple[str, str]]:
    """How each input was read, without any text from the files."""
    return [(role, public_form(reading, _WITHHELD_READING)) for role, reading in trace.readings]


def public_warnings(trace: Trace) -> list[str]:
    """The warnings, likewise."""
    return [public_form(warning, _WITHHELD_WARNING) for warning in trace.warnings]


def _suspects_table(trace: Trace, suspects: Sequence[Suspect], format: str, details: bool) -> str:
    columns = {"user": [one_line(str(suspect.user)) for suspect in suspects]}
    if details or not needs_own_tests(trace):
        columns["p-value"] = [number(suspect.evidence) for suspect in suspects]
    if needs_own_tests(trace):
        found = [conviction(trace, one) if one.accused else None for one in suspects]
        columns["convicted by"] = [one.test if one else "" for one in found]
        columns["with"] = [one.evidence if one else "" for one in found]
        columns["which accuses"] = [one.bar if one else "" for one in found]
    if trace.series and trace.accused:
        columns["accused since"] = [
            series.first_accused(trace.series, one.user) if one.accused else "" for one in suspects
        ]
    caption = rule_in_words(trace)
    if details:
        columns["strength"] = [strength(suspect.evidence) for suspect in suspects]
        caption += " Strength is minus the p-value's decimal logarithm."
        if trace.decoder == "learned":
            columns["alone"] = [strength(suspect.fixed_evidence) for suspect in suspects]
            caption += " Alone is the strength without the other recipients' codewords."
        columns["verdict"] = [standing(trace, suspect) for suspect in suspects]
    return render(list(columns), list(zip(*columns.values(), strict=True)), format, caption)


def _describe(trace: Trace, format: str, details: bool) -> str:
    # The command gives its warnings on standard error, which a notebook's reader never sees.
    warnings = public_warnings(trace) if format == "html" else ()
    readings = trace.readings if details else public_readings(trace)
    how_read = [(f"Read {role}", one_line(reading)) for role, reading in readings]
    readable = "Leak", f"{trace.readable:,} of {counted(trace.m, 'position')} readable"
    cautions = [("Warning", warning) for warning in warnings]
    if trace.dry_run:
        return label_lines([("Dry run", _UNSCORED), *cautions, readable, *how_read], format)
    facts = [
        ("Verdict", verdict(trace)),
        *([("Newly accused", newly_accused(trace))] if newly_accused(trace) else []),
        *cautions,
        *([("Series", progress(trace))] if trace.series else []),
        ("Chance of error", error_in_words(trace)),
        (promises.miss_label(trace), promises.promise(trace)),
        ("Assuming", assumption(trace)),
    ]
    if starts := starts_in_words(trace):
        facts.append(("Start", starts))
    if (details or trace.readable < trace.m) and not trace.series:
        facts.append(readable)
    parts = [label_lines([*facts, *how_read], format)]
    if promises.is_unexpected(trace):
        parts.append(bullets(promises.causes_title(trace), promises.causes(trace), format))
    if details and trace.series and trace.series.leaks:
        parts.append(series.leaks_table(trace.series, format))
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
