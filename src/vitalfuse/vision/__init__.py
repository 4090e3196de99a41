"""Frames in, traces out."""
