"""A night's work, and the morning after it."""
