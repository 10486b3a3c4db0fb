"""What a planner does at the desk, free of the page that shows it."""
