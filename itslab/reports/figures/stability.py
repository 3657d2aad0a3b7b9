"""The stability of a pressure against the time over which it is averaged."""

import pandas as pd

from ...pressure import Stability
from ...runs import Result
from .panels import Drawn, Panels, Where, drawing
from .style import INK, PALETTE


@drawing
def stability_figure(result: Result | Stability, *, ax: Where = None) -> Drawn:
    """Draw the stability of a generated pressure against the averaging time.

    Parameters
    ----------
    result : Result or Stability
        A reduced piston-gauge run, or what `analyse_stability` returned.
    ax : matplotlib.axes.Axes or sequence of them, optional
        Where to draw: one for each panel, or one that is divided among the panels.

    Returns
    -------
    figure : matplotlib.figure.Figure or matplotlib.axes.Axes
        The relative standard deviation and Allan deviation of each point [ppm] against the
        integration time [s], with the requirement.
        In a figure of pyplot's, the first axes are returned.
    """
    if isinstance(result, Stability):
        columns = {"relative_std": result.relative_std, "allan": result.allan_deviation}
        table = pd.DataFrame({"point": "", "tau_s": result.integration_time, **columns})
    else:
        table = result.tables["stability"]
    panels = Panels(ax, 1, 2, size=(9, 3.2), share="y")
    axes = panels.axes
    for ax, column, title in zip(
        axes, ("relative_std", "allan"), ("Standard deviation", "Allan deviation"), strict=True
    ):
        for i, (label, rows) in enumerate(table.groupby("point", sort=False)):
            shown = (1e6 * rows[column]).where(rows[column] > 0)
            name = f"Point {label}" if str(label).isdigit() else str(label)
            ax.loglog(rows["tau_s"], shown, "o-", color=PALETTE[i % len(PALETTE)], label=name)
        ax.set(title=title, xlabel="Integration time / s")
    axes[0].set_ylabel("Relative to the pressure / ppm")
    if isinstance(result, Stability):
        return panels.finished(simulated=False)
    axes[0].axhline(1e6 * table["requirement"][0], color=INK, ls="--", label="Requirement")
    panels.legend(axes[0], place="right")
    return panels.finished(result.simulated)
