# POEMS with six switches inferred from the results of Kubalík (2009): the closest reading
suite: bbob
dimensions: 2-20
instances: 1-5
repetitions: 3
budget: 10^5*D
engine: fast
algorithms:
  - name: poems-refitted
    use: poems
    params:
      fit_fixed_positions: true
      fit_small_first_steps: true
      fit_truncated_moves: true
      fit_more_actions: true
      fit_uniform_steps: true
      fit_fewer_toggles: true
