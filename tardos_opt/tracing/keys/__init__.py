"""How a key draws a code. These are stored formats: see docs/formats.md."""

from collections.abc import Callable

from tardos_opt.families import Family, family_of
from tardos_opt.families.joint import Joint
from tardos_opt.families.pairs import Pairs
from tardos_opt.families.qary import Qary
from tardos_opt.families.series import Serial
from tardos_opt.families.single import Single
from tardos_opt.scheme import Scheme
from tardos_opt.tracing.keys.binary import BinaryDraw
from tardos_opt.tracing.keys.draw import Draw
from tardos_opt.tracing.keys.permuted import PermutedDraw

_DRAWS: dict[type[Family], Callable[[Scheme, int, bytes], Draw]] = {
    Single: BinaryDraw,
    Serial: BinaryDraw,
    Joint: BinaryDraw,
    Pairs: BinaryDraw,
    Qary: PermutedDraw,
}


def draw_code(scheme: Scheme, m: int, key: bytes) -> Draw:
    """The code that a key gives. Raises InputError if it cannot be sampled exactly."""
    return _DRAWS[type(family_of(scheme))](scheme, m, key)
