"""Users' values and counts, as a message shows them."""


def quoted(value: object) -> str:
    """A user's value, short enough for a one-line message."""
    if isinstance(value, int) and abs(value) >= 10**40:
        return "a number of over 40 digits"
    text = " ".join(repr(value).split())
    return text if len(text) <= 44 else text[:40] + "..."


def counted(count: int, one: str, many: str = "") -> str:
    """A count with its noun: "1 bit", "2,048 bits"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def number(value: float | None) -> str:
    """Every digit of a stored number."""
    return "" if value is None else str(value).removesuffix(".0")
