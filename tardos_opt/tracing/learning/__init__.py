"""The learned decoder's search. It only suggests a score, and the certifier bounds that.

An attack by c colluders, with the detector's noise, is a channel: the chance of each reading where
x of the colluders hold a 1. For each c, six common attacks at five noise levels are weighed, beside
a freely fitted channel. Soft values are sorted into five bins for each sign, and each attack is
weighed both with large values as the surer ones and as the less sure ones, which is what taking
the minimum plus the maximum minus the median of the copies gives. A noisy average is weighed too.

A beam search then adds colluders from a shortlist: the best users under the fixed score, and the
best under a score that the leak alone suggests. The score averages the likelihood ratio over the
channels and coalitions that were found. The verdict's estimate of c is the median in the first
search.
"""
