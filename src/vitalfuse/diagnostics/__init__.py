"""`vitalfuse check`: reading each sensor briefly, and saying what to fix."""
