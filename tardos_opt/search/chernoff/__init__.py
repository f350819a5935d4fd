"""The plain and the tight bound in floats, and the searches that use them. Nothing here proves."""
