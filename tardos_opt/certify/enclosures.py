"""From a law of biases to the enclosure of its moments."""

from tardos_opt.certify.beta import BetaEnclosure
from tardos_opt.certify.discrete import DiscreteEnclosure
from tardos_opt.certify.moments import Enclosure
from tardos_opt.scheme import Discrete, Match, Permuted, Scheme


def enclosure_of(scheme: Scheme) -> Enclosure:
    """The one place that asks which law it is. The rarest loads when it is needed."""
    bias = scheme.bias
    if isinstance(bias, Permuted):
        from tardos_opt.certify.qary import PermutedEnclosure

        assert isinstance(scheme.score, Match)
        return PermutedEnclosure(bias, scheme.score)
    if isinstance(bias, Discrete):
        return DiscreteEnclosure(bias, scheme.score)
    return BetaEnclosure(bias, scheme.score)
