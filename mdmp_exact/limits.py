"""Limits on input. They sit above real use, and keep a mistyped or hostile file from exhausting the machine."""

POINTS = 10**9
PIECES = 20_000
FLOORS_ON_A_LINE = 200
"""In one variable, a floor with more values than this gets a name in place of a piece for each."""
VARIABLES = 2_000
FEW_VARIABLES = 30
"""Only so many are taken in a list of points or in a polynomial basis, and only their formulas are expanded."""
FACTS = 20_000
DENSE_FACTS = 5_000
"""The most moments that are computed, and the most facts of a problem that is not swept."""
LONG_SHAPE = DENSE_FACTS + 1
"""On a single range of more values than this, a shape is a mixture, and no list of facts."""
SHAPE_VALUES = 100_001
DEFINITIONS = 5_000
ORDER = 2_000
PRODUCT_DEGREE = 2 * ORDER
NESTING = 50
EXPRESSION_LENGTH = 250_000
NUMBER_DIGITS = 100_000
NUMBER_BITS = NUMBER_DIGITS * 10 // 3
PACKED_DIGITS = 600
"""Of a whole number in a block of samples. Python reads so many under any setting."""
CERTIFICATE_NUMBER_DIGITS = 10_000_000
DIGITS = 1_000
WORKING_BITS = 1 << 26
PRECISION_BITS = 1 << 17
TABULATED_POINTS = 10**7
LATENT_OUTCOMES = 5 * 10**6
POLYNOMIAL_TERMS = 20_000
MATRIX_ENTRIES = 2 * 10**7
MATRIX_BITS = 4 * 10**9
DEGREE = 10**18
FILE_BYTES = 1 << 30

# Work, in the steps that `work` counts.
STEPS_FOR_A_FILE = 6 * 10**6
STEPS_FOR_A_BYTE = 200
STEPS_FOR_A_POINT = 0.5
STEPS_FOR_AN_EXACT_POINT = 60
STEPS_FOR_EXACT_POINTS = 10**8
"""What a pass over a grid may take beyond that, for the points that doubles do not settle: for each, and in all."""
STEPS_FOR_A_SWEEP = 6 * 10**7
STEPS_FOR_AN_OUTCOME = 20
"""Of latent variables; but in all no more than a file gets."""
STEPS_FOR_A_VALUE = 2 * 10**6
STEPS_FOR_A_TIE = 10**6
DECISIONS = 20_000
"""Decisions that are compared one by one."""
