"""Sensors that read files."""
