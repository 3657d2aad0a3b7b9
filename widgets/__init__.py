"""Widgets for JupyterLab and Voilà. They show and arrange; the physics is in the package."""

from ._lessons import check, explore, schematic
from ._review import RunReview

__all__ = ["RunReview", "check", "explore", "schematic"]
