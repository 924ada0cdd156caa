# ALPS-GA and SPC-PNX on the noiseless suite, which their papers do not use
suite: bbob
dimensions: 2-40
instances: 1-15
budget: 10^5*D
engine: fast
algorithms: [alps, spc-pnx]
