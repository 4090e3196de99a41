"""Heartbeat and breathing in a radar's echo of the chest."""
