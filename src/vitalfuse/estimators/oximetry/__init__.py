"""Blood oxygen from the colour of skin."""
