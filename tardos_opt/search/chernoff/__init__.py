"""The exact Chernoff bound in floats, and the searches that use it. Nothing here proves."""
