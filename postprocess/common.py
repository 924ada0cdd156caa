"""What the comparisons with the papers share.

A *cell* is one published figure: a function, a dimension, and a target or a number of evaluations. A
*reading* is an algorithm with one choice of its `fit_` switches.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bbobgen.core.text.tables import text_table
from bbobgen.report.figures.styles import COLOURS

Row = dict[str, object]


@dataclass
class Comparison:
    """The page and the figure that compare one algorithm with its paper."""

    name: str
    title: str
    headline: list[Row] = field(default_factory=list)  # a row for each dimension
    sections: dict[str, str] = field(default_factory=dict)  # Markdown, by heading
    points: pd.DataFrame = field(default_factory=pd.DataFrame)  # dimension, theirs, ours
    factor: float = 2.0
    quantity: str = "ERT"

    def page(self) -> str:
        """Return the page as Markdown."""
        picture = f"![Our {self.quantity} against the paper's]({self.name}.svg)"
        parts = [f"# {self.title}", text_table(self.headline), picture]
        return (
            "\n\n".join([*parts, *(f"## {heading}\n\n{text}" for heading, text in self.sections.items())])
            + "\n"
        )

    def draw(self, panel: Any) -> None:
        """Plot our figures against the published ones.

        A target that we never reached is a triangle on top.
        """
        numbers = self.points[["theirs", "ours"]].to_numpy()
        ends = np.array([numbers.min() / 3, numbers[np.isfinite(numbers)].max() * 3])
        panel.fill_between(ends, ends / self.factor, ends * self.factor, color="#e3e8ee", linewidth=0)
        for colour, (dimension, points) in zip(COLOURS, self.points.groupby("dimension"), strict=False):
            panel.scatter(
                points["theirs"], points["ours"], s=11, color=colour, linewidths=0, label=f"{dimension}-D"
            )
            never = points["theirs"][np.isinf(points["ours"])]
            panel.scatter(never, np.full(len(never), ends[1]), s=14, color=colour, marker="^", clip_on=False)
        panel.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title=self.name)
        panel.set(xlabel=f"published {self.quantity}", ylabel=f"our {self.quantity}")
        panel.legend(frameon=False, loc="lower right", title=f"band: factor {self.factor:g}")


def read_published(name: str) -> pd.DataFrame:
    """Read one of the papers' tables from `published/`."""
    return pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")


def factors(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    """Return the factor, at least 1, by which each of our figures differs from the published one."""
    return np.maximum(ours / theirs, theirs / ours)


def format_share(hits: pd.Series) -> str:
    """Return how many of `hits` are true, as in `3 of 4 (75%)`."""
    return f"{hits.sum()} of {len(hits)} ({hits.mean():.0%})" if len(hits) else "–"
