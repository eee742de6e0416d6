"""UT1, TT and polar motion for any date, with their source and uncertainty."""
