"""Where a target appears, and when it gets there."""
