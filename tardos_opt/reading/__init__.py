"""Numbers, sheets, JSON and files, as people bring them."""
