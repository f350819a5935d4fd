"""The kinds of code, each behind one interface: how it is proved, mended, drawn and traced."""

from tardos_opt.families.family import Family
from tardos_opt.families.joint import Joint
from tardos_opt.families.qary import Qary
from tardos_opt.families.single import Single
from tardos_opt.scheme import Scheme

__all__ = ["Family", "family_of"]


def family_of(scheme: Scheme) -> Family:
    """The one place that asks which kind of code a scheme is."""
    if scheme.q > 2:
        return Qary(scheme)
    return Joint(scheme) if scheme.joint else Single(scheme)
