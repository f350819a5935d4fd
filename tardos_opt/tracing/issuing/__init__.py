"""The register, and who gets a copy."""
