"""Models turn what is known before a day into costs for that day's arcs.

Each is a function `(problem, past, settings) -> Preferences`.
"""
