"""Runs the command for `python -m tardos_opt`."""

from tardos_opt.cli.main import main

main()
