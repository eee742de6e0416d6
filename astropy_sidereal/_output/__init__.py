"""Results as text, as table columns and as the axis of a plot."""
