"""What the comparisons with the papers share."""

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
    """One algorithm against its paper."""

    name: str
    title: str
    headline: list[Row] = field(default_factory=list)  # a row for each dimension
    sections: dict[str, str] = field(default_factory=dict)  # Markdown, by heading
    points: pd.DataFrame = field(default_factory=pd.DataFrame)  # dimension, theirs, ours
    factor: float = 2.0
    quantity: str = "ERT"

    def page(self) -> str:
        picture = f"![Our {self.quantity} against the paper's]({self.name}.svg)"
        parts = [f"# {self.title}", text_table(self.headline), picture]
        return (
            "\n\n".join([*parts, *(f"## {heading}\n\n{text}" for heading, text in self.sections.items())])
            + "\n"
        )

    def draw(self, panel: Any) -> None:
        """A target that we never reached is a triangle on the top edge."""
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


def published(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")


def factors(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    """By how much two positive figures differ, whichever is the larger."""
    return np.maximum(ours / theirs, theirs / ours)


def share(hits: pd.Series) -> str:
    return f"{hits.sum()} of {len(hits)} ({hits.mean():.0%})" if len(hits) else "–"
