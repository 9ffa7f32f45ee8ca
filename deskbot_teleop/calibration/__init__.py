"""Measuring how a hand-built robot differs from its drawing, and correcting for it."""
