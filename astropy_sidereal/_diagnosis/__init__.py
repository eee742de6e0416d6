"""Finding the model and the mistakes behind another program's sidereal times."""
