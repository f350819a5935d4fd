"""What every layer uses: limits, rounding, messages, results and parallel work."""
