"""What a planner is shown: a sheet per vehicle, the reason for each leg, and who knows the route."""
