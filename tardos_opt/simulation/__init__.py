"""Attacks on a recipe, and what they reach. Every figure here is an estimate."""
