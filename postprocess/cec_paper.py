"""Our errors against those of the SPC-PNX paper on CEC-2005."""

import pandas as pd

from bbobgen import Results
from bbobgen.core.targets import FINAL_TARGET
from bbobgen.core.text.tables import text_table
from bbobgen.report.tables.numbers import format_number
from postprocess.common import Comparison, factors, format_share, read_published

RUNS = 25
FACTOR = 3
_PLACE = ["function", "dimension"]
# The published f8 looks like another dimension, f13 like another range, and 30-D f4 like constant noise.
_LEFT_OUT = "function in (8, 13) or (function == 4 and dimension == 30)"


def compare_cells(results: Results) -> pd.DataFrame:
    """Return each published median error beside ours, in the dimensions that were run, floored at 1e-8."""
    ours = results.cec2005_errors()
    theirs = read_published("cec2005_errors").query("dimension in @ours.dimension")
    cells = theirs.merge(ours, "left", on=[*_PLACE, "evaluations"], suffixes=("_paper", ""))
    if not (cells["runs"] == RUNS).all() or results.trials()["status"].eq("failed").any():
        raise SystemExit(f"spc-pnx: the paper's protocol needs exactly {RUNS} finished runs everywhere")
    cells = cells.assign(
        ours=cells["median"].clip(FINAL_TARGET), theirs=cells["median_paper"].clip(FINAL_TARGET)
    )
    return cells.assign(factor=factors(cells["ours"], cells["theirs"]), counted=~cells.eval(_LEFT_OUT))


def compare(results: Results, long_runs: Results) -> Comparison:
    """Compare the presets `spc-pnx` and `spc-pnx-long` with the paper."""
    cells = compare_cells(results)
    success = read_published("cec2005_success").merge(
        results.cec2005_success(), on=_PLACE, suffixes=("_paper", "")
    )
    comparison = Comparison(
        "spc-pnx", "SPC-PNX against Ballester et al. (2005)", factor=FACTOR, quantity="median error"
    )
    comparison.points = cells[cells["counted"]]
    for dimension, own in cells.groupby("dimension"):
        counted, rates = own[own["counted"]], success[success["dimension"] == dimension]
        never_here, never_there = rates["success_rate_percent"] == 0, rates["success_rate_percent_paper"] == 0
        comparison.headline.append(
            {
                "algorithm": "spc-pnx",
                "D": int(dimension),
                "medians within a factor 3": format_share(counted["factor"] <= FACTOR),
            }
            | {
                "median factor": f"{counted['factor'].median():.2f}",
                "with none left out": format_share(own["factor"] <= FACTOR),
            }
            | {"agree on solved or never": format_share(never_here == never_there)}
        )
        comparison.sections[f"Median errors in {dimension}-D: ours / the paper's"] = _side_by_side(own)
    comparison.sections["Success: ours / the paper's"] = _success_table(success)
    comparison.sections["The longer runs of Table 11"] = _long_table(results, long_runs)
    return comparison


def _pair(ours: float, theirs: float) -> str:
    return f"{format_number(ours, 3)} / {format_number(theirs, 3)}"


def _side_by_side(cells: pd.DataFrame) -> str:
    rows: dict[int, dict[str, str]] = {}
    blank = dict.fromkeys((f"{count:,}" for count in sorted(set(cells["evaluations"]))), "")
    for cell in cells.itertuples():
        text = _pair(cell.median, cell.median_paper)
        row = rows.setdefault(
            cell.function, {"function": f"f{cell.function}{'' if cell.counted else ' (left out)'}", **blank}
        )
        row[f"{cell.evaluations:,}"] = f"**{text}**" if cell.factor > FACTOR else text
    return f"By evaluations. Bold cells differ by more than a factor {FACTOR}.\n\n{text_table(rows.values())}"


def _success_table(success: pd.DataFrame) -> str:
    rows = [
        {"D": row.dimension, "function": f"f{row.function}"}
        | {"success rate": f"{row.success_rate_percent:.0f}% / {row.success_rate_percent_paper:.0f}%"}
        | {"success performance": _pair(row.success_performance, row.success_performance_paper)}
        for row in success.sort_values(_PLACE[::-1]).itertuples()
        if row.success_rate_percent or row.success_rate_percent_paper
    ]
    return f"On the functions that either side ever solved.\n\n{text_table(rows)}"


def _long_table(results: Results, long_runs: Results) -> str:
    """Tabulate the paper's long runs. A budget that the usual runs cover is read from those."""
    ours = pd.concat([results.cec2005_errors(), long_runs.cec2005_errors()]).drop_duplicates(
        [*_PLACE, "evaluations"]
    )
    both = (
        read_published("cec2005_long_runs")
        .rename(columns={"max_evaluations": "evaluations"})
        .merge(ours, "left")
    )
    return text_table(
        {"function": f"f{row.function}", "evaluations": row.evaluations, "population": row.population_size}
        | {"our best of 25": format_number(row.best, 3), "the paper's best": format_number(row.best_error, 3)}
        for row in both.itertuples()
    )
