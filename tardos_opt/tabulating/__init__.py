"""The cells of tables and figures: an answer for each combination of some parameters."""
