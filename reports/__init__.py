"""Maps, charts and route sheets."""
