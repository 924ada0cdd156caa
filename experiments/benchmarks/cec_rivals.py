"""Are minionpy's jSO and our L-SHADE as good as the official jSO, on CEC-2017 in 10-D?

    python -m experiments.benchmarks.cec_rivals FILES [--runs 51] [-o FOLDER] [-j JOBS]

FILES is a folder or an archive with the result files that jSO's authors sent to the competition. They may not
be distributed with bbobgen. The runs resume in FOLDER.
"""

import argparse
from pathlib import Path
from typing import Any

import bbobgen

OFFICIAL, DIMENSION = "jSO", 10
RIVALS: list[dict[str, Any]] = [
    {"name": "minion-jso", "use": "minion", "params": {"method": "jSO"}},
    {"name": "l-shade"},
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", type=Path)
    parser.add_argument("--runs", type=int, default=51)
    parser.add_argument("-o", "--output", type=Path, default=Path("results"))
    parser.add_argument("-j", "--jobs", type=int)
    options = parser.parse_args()
    config = {
        "name": "cec-rivals",
        "suite": "cec2017",
        "dimensions": DIMENSION,
        "instances": f"1-{options.runs}",
        "engine": "fast",
        "algorithms": RIVALS,
    }
    bbobgen.run(config, output=options.output, jobs=options.jobs)

    names = [rival["name"] for rival in RIVALS]
    results = bbobgen.load(options.output / "cec-rivals", f"cec2017:{options.files}")
    results = results.select(algorithms=[OFFICIAL, *names], dimensions=[DIMENSION])
    errors = results.final_errors(against=OFFICIAL)
    means = errors.pivot(index="function", columns="algorithm", values="mean")
    print("Mean final errors", means.to_string(float_format="{:.3g}".format), sep="\n")
    for name in names:
        rows = errors[errors["algorithm"] == name]
        for sign, word in (("+", "worse"), ("-", "better")):
            differing = rows[rows["sign"] == sign]
            after_holm = differing[differing["p_holm"] < 0.05]
            print(
                f"{name} is {word} than {OFFICIAL} on {differing['function'].tolist()} (rank-sum test, 5%); "
                f"after Holm's correction on {after_holm['function'].tolist()}"
            )
    print(results.ranking(by="final").query("group == 'all'").to_string(index=False))
    print(results.friedman().to_string(index=False))


if __name__ == "__main__":
    main()
