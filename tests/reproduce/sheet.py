"""One sheet with every panel of the 15 figures, and the co-author's points over our curves."""

import pandas as pd
from matplotlib.figure import Figure

from . import FIGURES, coauthor, report

_KEY = (
    "Lines are what this run plotted. Circles are the values of a co-author's public program, "
    "which we ran ourselves.\nA bar is four standard errors (s.e.), and a red cross is a mismatch. "
    "What is grey was not compared with that program."
)
_COLOURS = ["#0072B2", "#D55E00", "#00805D", "#7550A8", "#B08A00", "#B8256F"]
_NOT_COMPARED = {"color": "0.6", "zorder": 1}


def drawn(figures):
    points = coauthor.points(figures)
    curves = {number: coauthor.curves(figures, number) for number in FIGURES}
    panels = sorted({(number, panel) for number in FIGURES for panel, _ in curves[number]})
    sheet = Figure(figsize=(19, 26), layout="constrained")
    sheet.suptitle(_KEY, size=15)
    for axes, (number, panel) in zip(sheet.subplots(6, 4).flat, panels, strict=False):
        theirs = points[(points.figure == number) & (points.panel == panel)]
        ours = {name: curve for (each, name), curve in curves[number].items() if each == panel}
        _draw_panel(axes, ours, theirs)
        found = report.summary(theirs) or ["not compared"]
        if number == 13:
            worst = coauthor.inequality_gaps(figures).max()
            found = [f"against the paper's inequality, worst gap {worst:.0e}"]
            axes.set_xscale("log")
        has_letter = panel != "a" or (number, "b") in panels
        axes.set_title(f"Figure {number}{panel * has_letter}: " + "\n".join(found), size=11)
        x, y = _axis_names(figures / f"fig{number:02}.csv", panel)
        axes.set(xlabel=x, ylabel=y)
    return sheet


def _draw_panel(axes, ours, theirs):
    colours = dict(zip(theirs.series.unique(), _COLOURS, strict=False))
    for name, (x, y, _) in ours.items():
        is_a_curve = len(x) > 1 and (x[1:] >= x[:-1]).all()
        is_marks = not is_a_curve or "simulated" in name or name.startswith("reads")
        style = {"color": colours[name], "label": name} if name in colours else _NOT_COMPARED
        axes.plot(x, y, "." if is_marks else "-", linewidth=1.2, **style)
    for name, each in theirs.groupby("series"):
        style = {"color": colours[name], "markerfacecolor": "none", "markersize": 7}
        axes.errorbar(each.x, each.value, each.allowed, fmt="o", **style)
    missed = theirs[~theirs.agrees]
    axes.plot(missed.x, missed.value, "x", color="red", markersize=14)
    if len(colours.keys() & ours.keys()) > 1:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False)


def _axis_names(path, panel):
    rows = pd.read_csv(path).query("panel == @panel").loc[:, :"standard_error"]
    return [name.replace("_", " ") for name in rows.dropna(axis=1).columns[2:4]]
