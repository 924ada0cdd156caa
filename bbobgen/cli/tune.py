"""`bbobgen tune`: tunes an algorithm's parameters, and tests the gain on unseen instances."""

from argparse import Namespace

from bbobgen.cli.options import AddCommand, add_jobs, as_path, experiment_of, next_step


def register(add: AddCommand) -> None:
    command = add("tune", "tune an algorithm's parameters, and test the gain on unseen instances", execute)
    command.add_argument("config", metavar="CONFIG", help="a YAML file in which one algorithm has a `tune`")
    command.add_argument(
        "--trials", type=int, metavar="N", help="the most to run before the test (default: 250 a function)"
    )
    command.add_argument(
        "-o", "--output", type=as_path, default="results", metavar="ROOT", help="default: results"
    )
    add_jobs(command)
    command.add_argument("--seed", metavar="N", help="in place of the config's")
    command.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def execute(options: Namespace) -> bool:
    from bbobgen.runner.startup import warm_up_workers

    warm_up_workers()  # first, so that the workers' imports and the following ones overlap
    from bbobgen.tuning.summary import summarise
    from bbobgen.tuning.tuner import tune_experiment

    experiment = experiment_of(options.config, options)
    tuning = tune_experiment(experiment, options.trials, options.output, options.jobs, options.scheduler)
    print(summarise(tuning))
    print(f"The report of the test: {next_step('postprocess', tuning.folder)}")
    return not tuning.test_has_failures
