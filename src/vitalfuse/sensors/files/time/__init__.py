"""From what a file says about time to seconds that start at 0 and rise."""
