"""What the plug-in puts in the place of astropy's slow parts."""
