"""From a grid to recipients' names."""
