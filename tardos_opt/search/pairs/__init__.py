"""The method `pairs`: two colluders and fair bits."""
