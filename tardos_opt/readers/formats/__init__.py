"""File formats: from any file, or any value in Python, to a grid of cells."""
