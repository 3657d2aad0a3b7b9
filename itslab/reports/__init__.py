"""Figures, the HTML report, and the files that a reduced run is saved as."""

from ._figures import (
    budget_figure,
    corrections_figure,
    plateau_figure,
    readings_figure,
    uncertainty_figure,
)
from ._html import report_html, summary
from ._outputs import save_result
from ._style import figure
from ._transducer_figures import features_figure, transducer_figure

__all__ = [
    "budget_figure",
    "corrections_figure",
    "features_figure",
    "figure",
    "plateau_figure",
    "readings_figure",
    "report_html",
    "save_result",
    "summary",
    "transducer_figure",
    "uncertainty_figure",
]
