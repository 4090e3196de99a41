"""Sources that see each beat, and what follows from beat intervals."""
