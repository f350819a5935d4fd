"""From a grid to the biases and codewords of a code that someone else drew."""
