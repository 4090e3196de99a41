"""Reading video files: tracks, decoding and pixel formats."""
