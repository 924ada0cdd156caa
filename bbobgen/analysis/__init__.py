"""From trials to tables, rankings and verdicts. Nothing here reads or writes users' files."""
