"""The kinds of code, each behind one interface: how it is proved, fixed and described."""

from tardos_opt.families.family import Family
from tardos_opt.families.single import Single
from tardos_opt.scheme import Scheme

__all__ = ["Family", "family_of"]


def family_of(scheme: Scheme) -> Family:
    """The one place that asks which kind of code a scheme is. The rarer kinds load when needed."""
    if scheme.q > 2:
        from tardos_opt.families.qary import Qary

        return Qary(scheme)
    if scheme.joint:
        from tardos_opt.families.joint import Joint

        return Joint(scheme)
    if scheme.pairs:
        from tardos_opt.families.pairs import Pairs

        return Pairs(scheme)
    if scheme.tilt:
        from tardos_opt.families.series import Serial

        return Serial(scheme)
    return Single(scheme)
