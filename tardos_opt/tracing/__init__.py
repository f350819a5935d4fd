"""Using a recipe: keys, codewords, evidence and verdicts."""
