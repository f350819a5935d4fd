"""One table from a family of codes to its simulator."""

from tardos_opt.families import Family, family_of
from tardos_opt.families.joint import Joint
from tardos_opt.families.pairs import Pairs
from tardos_opt.families.qary import Qary
from tardos_opt.families.series import Serial
from tardos_opt.families.single import Single
from tardos_opt.scheme import Scheme
from tardos_opt.simulation.binary import BinarySimulator
from tardos_opt.simulation.joint import JointSimulator
from tardos_opt.simulation.pairs import PairSimulator
from tardos_opt.simulation.qary import QarySimulator
from tardos_opt.simulation.simulator import Simulator

_SIMULATORS: dict[type[Family], type[Simulator]] = {
    Single: BinarySimulator,
    Serial: BinarySimulator,
    Joint: JointSimulator,
    Pairs: PairSimulator,
    Qary: QarySimulator,
}


def simulator_of(scheme: Scheme) -> type[Simulator]:
    """The class that draws and attacks codes of this scheme."""
    return _SIMULATORS[type(family_of(scheme))]
