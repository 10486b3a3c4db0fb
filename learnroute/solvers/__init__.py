"""Solvers find the routes that minimise a model's costs within the day's rules."""
