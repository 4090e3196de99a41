"""How well each source did: against a reference, or against the others."""
