"""The nouns: plans, a day's problem, history, settings and proposals."""
