"""Where results go: memory, the run folder, the terminal."""
