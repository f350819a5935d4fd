import pytest

from tardos_opt import InputError
from tardos_opt.arguments.numerals import read_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-10", 1e-10),
        ("1,00E-05", 1e-5),
        ("1,234E-05", 1.234e-5),
        ("2^-40", 2**-40),
        ("2**(-40)", 2**-40),
        ("10^-6", 1e-6),
        ("10\u207b\u2076", 1e-6),
        ("10\u2076", 10**6),
        ("2.5 \u00d7 10^\u22123", 0.0025),
        ("1/600", 1 / 600),
        ("1/1,000", 0.001),
        ("10%", 0.1),
        ("0,1\u00a0%", 0.001),
        ("1.125%", 0.01125),
        ("0,001", 0.001),
        (".5", 0.5),
        ("-3", -3),
        ("837.284", 837.284),
        ("3,116.549", 3116.549),
        ("1e6", 10**6),
        ("10,000", 10**4),
        ("1,000,000", 10**6),
        ("1.000.000", 10**6),
        ("10,00,000", 10**6),
        ("1\u202f000\u202f000", 10**6),
        ("1'000'000", 10**6),
        ("1_000", 1000),
        (" 7.0 ", 7),
    ],
)
def test_spellings(text, value):
    found = read_number("Z", text)
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    "text",
    [
        *(
            "",
            "nan",
            "inf",
            "ten",
            "1/0",
            "0^-1",
            "9^9^9^9",
            "9^999999999",
            "1e999999999",
            "1e-400",
        ),
        *("1,2,3", "1 2", "1..2", "0x10", "1+1", "__import__('os')", "10-6", "5%%", "1" * 500),
        *("1,000,", "1.000.5", "1\u00bd", "10\u2082"),
    ],
)
def test_other_text_is_refused(text):
    with pytest.raises(InputError, match=r"^eps1 "):
        read_number("eps1", text)


@pytest.mark.parametrize(("text", "mark"), [("5,000", None), ("5,000", ","), ("5.000", ".")])
def test_a_count_that_reads_two_ways_is_refused(text, mark):
    with pytest.raises(InputError, match=r"ambiguous \(5000 or 5\?\)"):
        read_number("users", text, mark)


def test_a_count_is_not_rounded_into_a_whole_number():
    with pytest.raises(InputError, match="whole"):
        read_number("c0", "2.00000000000000000001", whole=True)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *(
            ("10k", 10**4),
            ("2.5 K", 2500),
            ("1M", 10**6),
            ("1,500k", 1_500_000),
            ("3 million", 3e6),
        ),
        *(("1 in 1000", 1e-3), ("1 in 10,000", 1e-4), ("1 in 1M", 1e-6), ("1 In a billion", 1e-9)),
    ],
)
def test_multiples_and_odds(text, value):
    assert read_number("eta", text) == value


@pytest.mark.parametrize("text", ["1m", "k", "1kk", "1 in", "in 5", "1 in 0"])
def test_a_doubtful_multiple_is_refused(text):
    with pytest.raises(InputError):
        read_number("eta", text)
