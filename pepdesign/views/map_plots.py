"""Pictures of a worst case over one parameter or two."""

from collections.abc import Mapping

import numpy as np
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..support.arithmetic import Array, Mask
from .plots import Picture, plain

_LOGARITHMIC = 30  # the ratio of the largest bound to the least from which on they are drawn so


def worst_case_figure(title: str, grid: Mapping[str, Array], upper: Array, is_settled: Mask) -> Figure:
    """The first axis of the tables runs to the right."""
    figure, order, names = Picture(6.8, 4.8), np.ix_(*map(np.argsort, grid.values())), [*map(plain, grid)]
    axes, values, upper, is_settled = figure.subplots(), [*map(np.sort, grid.values())], upper[order], is_settled[order]
    finite = np.ma.masked_invalid(upper)
    is_logarithmic = bool(finite.count()) and 0 < _LOGARITHMIC * finite.min() < finite.max()
    marks = {"infinite": (np.isinf(upper) & is_settled, "#7a1f1f"), "wide or failed": (~is_settled, "#c8c8c8")}
    marks = {label: (mask, colour) for label, (mask, colour) in marks.items() if mask.any()}
    if len(grid) == 1:
        axes.plot(values[0], finite, "o-" if len(upper) <= 30 else "-", markersize=3)
        axes.set(ylabel="upper bound", yscale="log" if is_logarithmic else "linear")
        for mask, colour in marks.values():
            axes.vlines(values[0][mask], 0, 1, colour, transform=axes.get_xaxis_transform(), zorder=0)
        axes.grid(alpha=0.3)
    else:
        mesh = axes.pcolormesh(*values, finite.T, shading="nearest", norm=LogNorm() if is_logarithmic else None)
        figure.colorbar(mesh, label="upper bound")
        for mask, colour in marks.values():
            axes.pcolormesh(
                *values, np.ma.masked_where(~mask, 1.0 * mask).T, shading="nearest", cmap=ListedColormap([colour])
            )
        axes.set(ylabel=names[1])
    if marks:
        patches = [Patch(facecolor=colour, label=label) for label, (_, colour) in marks.items()]
        figure.legend(handles=patches, loc="outside lower center", ncols=len(patches), frameon=False)
    axes.set(xlabel=names[0], title=plain(title))
    return figure
