"""A code as it runs: how a key draws it, and how the recipe's own tests score it."""
