# The regression gate's trials on bbob
suite: bbob
dimensions: [5]
instances: 1-15
budget: 10000*D
engine: fast
algorithms:
  - rcga
  - rcgau
  - poems
  - alps
  - spc-pnx
  - bipop-cma-es
  - l-shade
  - name: rcga-fitted
    use: rcga
    params:
      fit_elite_loses_value: true
      fit_stagnation_of_trial: true
  - name: rcgau-fitted
    use: rcgau
    params:
      fit_search_mutants_only: true
      fit_constant_step: true
      fit_elite_if_lost: true
      fit_stagnation_of_trial: true
  - name: poems-refitted
    use: poems
    params:
      fit_fixed_positions: true
      fit_small_first_steps: true
      fit_truncated_moves: true
      fit_more_actions: true
      fit_uniform_steps: true
      fit_fewer_toggles: true
