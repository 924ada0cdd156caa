"""The constants of COCO's logs. They are apart from trial_log.py because compiled code depends on them."""

LEVELS_PER_DECADE = 20  # that get a line: of errors in a .dat file, and of evaluations in a .tdat file
LOGGED_COORDINATES = 6  # COCO writes the point only up to this dimension
NO_VALUE = 3e21  # what COCO logs in place of inf
LOGGED_FOR_NAN = 2e21
