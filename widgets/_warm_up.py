"""Imported by a spare kernel, so that what a first page would wait for is loaded already."""

import itslab
from itslab.reports import budget_figure, summary

_result = itslab.reduce(itslab.example())
summary(_result)
budget_figure(_result.budget(1)).png()  # Fonts are loaded for the first figure.
