"""Respiration rate: from a wave that follows the chest, or from how breathing changes each beat."""
