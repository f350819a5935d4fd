"""A series of works: its part of the register, and the evidence that adds up over its leaks."""
