"""The forest plot: each claim's published effect beside the measured one and its interval."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from panomotion.report.theme import PALETTE, themed

_LOOKS = {"reproduced": ("o", PALETTE[0]), "inconclusive": ("s", ".45"), "contradicted": ("X", PALETTE[3])}
_PUBLISHED = {"marker": "D", "facecolor": "white", "edgecolor": "black", "linewidth": 1}
_TICKS = (-90, -75, -50, 0, 100, 300, 900)  # per cent
_APART = 0.17  # of a row, between the published and the measured effect


def _ratio(percent: pd.Series) -> pd.Series:
    """On a logarithmic axis, halving and doubling are equally far."""
    return (1 + percent / 100).clip(0.05, 20)


def _label_rows(panel: Axes, claims: pd.DataFrame, titles: Mapping[str, str]) -> None:
    labels = {row.y: textwrap.fill(row.claim, 58, max_lines=2) for row in claims.itertuples()}
    papers = {top - 0.85: titles[study] for study, top in claims.groupby("study")["y"].min().items()}
    panel.set_yticks([*labels, *papers], [*labels.values(), *papers.values()], fontsize=8)
    for label in panel.get_yticklabels()[len(labels) :]:
        label.set(fontweight="bold", fontsize=9)
    for _, rows in list(claims.groupby("study", sort=False)["y"])[::2]:
        panel.axhspan(rows.min() - 1.3, rows.max() + 0.6, color=".96", zorder=0, linewidth=0)
    panel.set_ylim(claims["y"].max() + 0.6, claims["y"].min() - 1.3)


def draw_forest(path: Path, claims: pd.DataFrame, titles: Mapping[str, str], measured_on: str) -> None:
    claims = claims.assign(y=np.arange(len(claims)) + 0.9 * pd.factorize(claims["study"])[0])
    height = 1.3 + 0.29 * (len(claims) + 0.9 * claims["study"].nunique())
    with themed(path, 1, 1, (8.4, height)) as axes:
        panel = axes[0, 0]
        if claims.empty:
            panel.set_axis_off()
            panel.text(0.5, 0.5, "These studies have no main claims.", ha="center")
            return
        panel.axvline(1, color="black", linewidth=0.8)
        sns.scatterplot(x=_ratio(claims["published"]), y=claims["y"] - _APART, s=24, ax=panel, zorder=3, **_PUBLISHED)
        handles = [Line2D([], [], ls="", marker="D", mfc="white", mec="black", ms=5, label="published")]
        for verdict, rows in claims.groupby("verdict"):
            (marker, colour), y = _LOOKS.get(str(verdict), _LOOKS["inconclusive"]), rows["y"] + _APART
            panel.hlines(y, _ratio(rows["low"]), _ratio(rows["high"]), color=colour, linewidth=1.5)
            look = {"marker": marker, "color": colour}
            sns.scatterplot(x=_ratio(rows["measured"]), y=y, s=38, linewidth=0, ax=panel, zorder=3, **look)
            handles.insert(1, Line2D([], [], label=f"measured: {verdict}", **look))
        panel.set(
            xscale="log", ylabel=None, xlabel="change in error or accuracy against the baseline, with its 95% interval"
        )
        low, high = panel.get_xlim()
        ticks = {1 + tick / 100: f"{tick:+}%".replace("-", "−") if tick else "0" for tick in _TICKS}
        panel.set_xticks(list(ticks), list(ticks.values()))
        panel.set_xlim(min(low, 0.7), max(high, 1.6))
        panel.xaxis.set_minor_locator(NullLocator())
        panel.grid(axis="y", visible=False)
        _label_rows(panel, claims, titles)
        panel.figure.legend(handles=handles, loc="outside upper center", ncols=4, frameon=False)
        panel.figure.supxlabel(textwrap.fill(f"Measured on {measured_on}.", 130), fontsize=8, color=".35")
