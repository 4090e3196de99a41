"""Heart rate and beats from a pulse wave, whatever sensor it came from."""
