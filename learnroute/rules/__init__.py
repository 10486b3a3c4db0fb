"""What makes a plan valid, and why a day has no valid plan. Nothing here searches for one."""
