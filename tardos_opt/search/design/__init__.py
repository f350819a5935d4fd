"""The method `designed`: biases, weights and scores chosen together with the length.

1. Biases come in mirror pairs, p and 1 - p. For each bias and each symbol that can be read, the
   search guesses how likely a colluder is to hold a 1. A user's bit scores the logarithm of that
   guess over an innocent's chance of the same bit.
2. The coalition picks its best symbol in each column, so the length has corners as a function of
   the design. The search smooths each maximum with a logarithmic barrier, and minimises by Newton's
   method. It does so five or six times, with a barrier that is ten times weaker each time.
3. Newton's method can only move the biases that it has. So other biases are tried against the
   coalition's current best attack, and any that would help is added.
4. Biases that have met are merged, and those that are never drawn are dropped.
5. The table is rounded to whole numbers, and the refined bound gives m and Z. For one or two
   colluders, a plain count of matching bits is tried too, and is kept if its code is shorter.

An unreadable position gets a row of scores too, since colluders may make one on purpose. It is
designed like the others if the detector loses bits, and is else near their mean.

Above 40 colluders the search gives up about 0.002 % to save time. It can end further above the best
design if eps2 is near 1 and the noise is also very heavy.
"""
