"""Everything unproven that shortens a code. Nothing that it returns is believed."""
