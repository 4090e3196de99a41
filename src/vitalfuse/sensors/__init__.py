"""Built-in sensors: files and live devices."""
