"""The outcome of `codewords`. It is secret, so a notebook shows only a summary."""

from collections.abc import Iterator

from tardos_opt.progress import track
from tardos_opt.queries.codewords import Codewords
from tardos_opt.report.layout import csv_line, label_lines
from tardos_opt.report.recipes import length_of
from tardos_opt.storage.csvtext import CODEWORD_HEADER, guard
from tardos_opt.support.messages import counted
from tardos_opt.support.results import Report


def codeword_lines(codewords: Codewords) -> Iterator[str]:
    """CSV with the columns user and codeword, a line at a time."""
    yield CODEWORD_HEADER
    for user, text in track(codewords.spelt(), "codewords"):
        cell = text if text.isalnum() else csv_line([guard(text)])  # the first is far quicker
        yield f"{csv_line([guard(str(user))])},{cell}"


def to_data(codewords: Codewords) -> list[dict[str, object]]:
    return [{"user": user, "codeword": text} for user, text in codewords.spelt()]


def summarise(codewords: Codewords, format: str) -> str:
    """It holds no codeword."""
    recipients = counted(len(codewords), "recipient")
    facts = [("Codewords", f"{length_of(codewords.code.recipe)} each, for {recipients}")]
    if codewords.reading:
        facts.append(("Read", codewords.reading))
    facts += [("Note", note) for note in codewords.notes]
    facts.append(("Hidden", "they are secret: index by recipient, or use str() or to_dict()"))
    return label_lines(facts, format)


def describe(codewords: Codewords, format: str) -> str:
    if format == "html":
        return summarise(codewords, format)
    return "\n".join(codeword_lines(codewords))


REPORT = Report(describe, to_data, summarise=summarise)
