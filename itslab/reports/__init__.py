"""Figures, the HTML report, and the files that a reduced run is saved as."""

from ._calibration import (
    calibration_figure,
    comparison_figure,
    controller_curve,
    save_calibration_files,
)
from ._certificate import certificate_pdf, save_certificate
from ._figures import (
    budget_figure,
    corrections_figure,
    plateau_figure,
    readings_figure,
    uncertainty_figure,
)
from ._html import report_html, summary
from ._liquidus_figure import liquidus_figure
from ._outputs import save_result
from ._stability_figure import stability_figure
from ._style import figure
from ._transducer_figures import features_figure, transducer_figure

__all__ = [
    "budget_figure",
    "calibration_figure",
    "certificate_pdf",
    "comparison_figure",
    "controller_curve",
    "corrections_figure",
    "features_figure",
    "figure",
    "liquidus_figure",
    "plateau_figure",
    "readings_figure",
    "report_html",
    "save_calibration_files",
    "save_certificate",
    "save_result",
    "stability_figure",
    "summary",
    "transducer_figure",
    "uncertainty_figure",
]
