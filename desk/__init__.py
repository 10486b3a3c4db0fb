"""The planner's desk: a web page over `Workspace`. Like the command line, it parses, calls and shows."""
