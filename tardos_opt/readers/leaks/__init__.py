"""From a grid to a leak."""
