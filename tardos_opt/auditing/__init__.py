"""A scheme that someone already runs: how they describe it, and what would fix it."""
