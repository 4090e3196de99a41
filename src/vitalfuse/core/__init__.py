"""The types and contracts that every other package shares. Nothing here imports the rest."""
