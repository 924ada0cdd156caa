# RCGA, RCGAu, POEMS and SPC-PNX on the noisy suite, which their papers do not use
suite: bbob-noisy
dimensions: 2-40
instances: 1-15
budget: 10^5*D
engine: fast
algorithms: [rcga, rcgau, poems, spc-pnx]
