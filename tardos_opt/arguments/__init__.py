"""What users can ask and state, each part declared once, and how its text is read."""
