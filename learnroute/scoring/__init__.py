"""How far proposals are from what the planners did, on one day and over many."""
