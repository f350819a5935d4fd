"""Connects results to their reports, from above both, so that imports point one way."""

from tardos_opt import showing


def _describe(result: object) -> str:
    from tardos_opt.report.text import describe  # late: reports load the numerical libraries

    return describe(result)


def connect() -> None:
    """Make every result print as its report."""
    showing.print_with(_describe)
