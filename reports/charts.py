"""Charts that compare settings, as SVG."""

import io
from collections.abc import Mapping, Sequence
from itertools import cycle
from statistics import fmean
from typing import Any, TypeAlias

import matplotlib
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from learnroute.domain.outcome import Outcome
from learnroute.scoring.evaluation import summarise

Results: TypeAlias = Mapping[str, Sequence[Outcome]]

MEASURES = {"arc_difference": "Arc difference (%)", "route_difference": "Route difference (%)"}
_SMOOTHING_DAYS = 7


def comparison_charts(results: Results, dials: Sequence[Sequence[str]] = ()) -> dict[str, str]:
    """Each of `dials` names the settings that differ only in β, in its order."""
    charts = {"box_plots.svg": box_plots(results), "over_time.svg": over_time(results)}
    if all(summarise(outcomes)["km"] is not None for outcomes in results.values()):
        charts["km_against_arc_difference.svg"] = km_against_difference(results, dials)
    return charts


def box_plots(results: Results) -> str:
    figure = Figure(figsize=(10, 1.3 + 0.4 * len(results)), layout="constrained")
    for axes, (measure, title) in zip(figure.subplots(1, 2, sharey=True), MEASURES.items(), strict=True):
        values = [[outcome.figures[measure] for outcome in outcomes] for outcomes in results.values()]
        axes.boxplot(values, orientation="horizontal", showmeans=True, widths=0.55, flierprops={"markersize": 3})
        axes.set_yticks(range(1, len(results) + 1), list(results))
        axes.set_ylim(len(results) + 0.5, 0.5)
        _finish(axes, f"{title}; ▲ is the mean")
    return svg(figure)


def over_time(results: Results, window: int = _SMOOTHING_DAYS) -> str:
    figure = Figure(figsize=(10, 6), layout="constrained")
    panels = figure.subplots(2, 1, sharex=True)
    for axes, (measure, title) in zip(panels, MEASURES.items(), strict=True):
        for (name, outcomes), style in zip(results.items(), _styles(), strict=False):
            values = [outcome.figures[measure] for outcome in outcomes]
            smooth = [fmean(values[max(n - window // 2, 0) : n + window // 2 + 1]) for n in range(len(values))]
            dates: Any = [outcome.date for outcome in outcomes]
            axes.plot(dates, smooth, label=name, markersize=3, linewidth=1.3, **style)
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        _finish(axes, "", title)
    panels[-1].set_xlabel(f"Mean of the {window} days around each" if window > 1 else "")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return svg(figure)


def km_against_difference(results: Results, dials: Sequence[Sequence[str]]) -> str:
    figure = Figure(figsize=(10, 5), layout="constrained")
    axes = figure.subplots()
    means = {name: summarise(outcomes) for name, outcomes in results.items()}
    for dial in dials:
        axes.plot(*([means[name][axis] for name in dial] for axis in ("km", "arc_difference")), color="0.75", zorder=1)
    for (name, mean), style in zip(means.items(), _styles(), strict=False):
        axes.scatter(mean["km"], mean["arc_difference"], s=45, label=name, zorder=2, **style)
    if (actual := next(iter(means.values()))["actual_km"]) is not None:
        axes.axvline(actual, color="0.3", linestyle="--", linewidth=1, label="the planners' km")
    _finish(axes, "Mean km a day", "Mean arc difference (%)")
    figure.legend(loc="outside right upper", frameon=False)
    return svg(figure)


def _styles() -> Any:
    return cycle({"color": f"C{n}", "marker": marker} for marker in "os^D" for n in range(10))


def _finish(axes: Axes, x_label: str, y_label: str = "") -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def svg(figure: Figure) -> str:
    output = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": "learnroute"}):  # the same figures give the same file
        figure.savefig(output, format="svg", metadata={"Date": None})
    return output.getvalue()
