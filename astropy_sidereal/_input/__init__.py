"""What callers give as times, angles, sites and targets: the one place that reads a spelling."""
