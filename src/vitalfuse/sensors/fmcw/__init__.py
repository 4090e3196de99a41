"""FMCW radars: their recordings, and the front end that turns chirps into `iq`."""
