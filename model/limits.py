"""Every size limit in one place. docs/limits.md lists them for users."""

DIGITS = 100
"""Digits in the numerator or denominator of an input, and the size of its exponent."""

HORIZON = 100_000
POLISH_HORIZON = 10_000
UTILITY_HORIZON = 2_000
POLICY_HORIZON = 1_000
CAPPED_HORIZON = 730
AUDIT_HORIZON = 16
DERIVE_HORIZON = 100
SMALLEST_EPS = 1e-12
EPS_DIGITS = 300
"""The smallest gap of a proved solve of ski rental is 10 to the minus this."""
SMALLEST_MWU_EPS = 1e-4
OUTPUT_DIGITS = 1_000

FILE_BYTES = 16 * 2**20
NESTING = 16

CERTIFICATE_DIGITS = 1_000
COMMON_DENOMINATOR_DIGITS = 5_000
SUPPORT = 2_000
PLAN_DAYS = 2_500_000
"""Plans times horizon in a prior-independent certificate."""
WORST_CASE_DIGITS = 400_000
"""Digits in the ratio of a worst-case certificate, and in all the factors of one mixture."""
WORST_CASE_TOTAL_DIGITS = 5 * 10**8
"""Buy probabilities times the digits of the longest, in `certify`."""
CHECK_STEPS = 3 * 10**7
"""The checker's work. A step takes about a microsecond."""
LATTICE_HORIZON = 2_000
LATTICE_STEPS = 3 * 10**8
"""Up to that horizon, a ski-rental certificate gets further steps by its size, at most these."""

POLICY_STATES = 600_000
"""Reachable (day, good days, memory) states of a policy under exact evaluation."""
POLICY_BITS = 2 * 10**10
"""Those states times the bits of their common denominator."""
CAPPED_NODE_DAYS = 2 * 10**7
"""States times buying days in the search for a policy under a worst-case cap."""
CAPPED_REPLIES = 100_000
"""Threats and random moves of the adversary that proves its lower bound."""
TRADEOFF_POINTS = 200

RUN_DIGITS = 150_000
"""Digits in the probability that a running policy has not bought yet."""
GUARANTEE_WORK = 10**6
"""Steps in the search for a policy's worst-case ratio, for `advise` and `solve`.

They are T·(T + B²), or for a mixture of plans, the states in its box."""

STATES = 128
LETTERS = 16
ADVISED_LETTERS = 64
"""Pairs of an input and an advised state."""
PREDICTIONS = 1_000
PROBLEM_HORIZON = 1_000
PROBLEM_BYTES = 4 * 2**20
PLAN_MOVES = 100_000
"""Entries (day, counts, state, letter) in one plan for a general problem."""
PLAN_OPTIONS = 1_600_000
"""Those entries times states: the moves that a best response weighs."""
SIMPLEX_LETTERS = 6
"""Inputs of a problem that is solved for every distribution. Cells grow exponentially in them."""
SIMPLEX_ROUNDS = 500
"""Rounds of double oracle with three or more inputs, unless the user sets a limit."""
COVER_POINTS = 2_000
GRAPH_NODES = 50_000
"""Work functions: one of each orbit, once for each day and each state of a forecast. A larger
graph gives way to a subset, which grows no further than this."""
GRAPH_MOVES = 3 * 10**8
"""Those nodes times inputs times states squared."""
SEARCH_SECONDS = 180
"""The search for a competitive ratio, from the graph on, unless the user sets a limit."""
PROGRAM_FLOWS = 1_500_000
"""Flows in the policy's linear program. HiGHS needs about 1 kB for each."""
ITERATION_ENTRIES = 2 * 10**7
"""Edges of the points in value iteration, times (2 × states)². Each needs up to 70 bytes."""
STRATEGY_NODES = 200_000
"""Nodes of an automaton or an adversary, and of a user's algorithm under evaluation."""
DRAWING_EDGES = 25_000
"""Edges of a policy that draws its next node. At 400 bytes each, its certificate fits a file."""
ALGORITHM_SIZE = 150_000
"""Probabilities in all the distributions of that algorithm, one for each 64 bits."""
TREE_MOVES = 10_000
"""Histories times allowed moves in the worst-case program of a general problem."""

EXPRESSION_BITS = 100_000
"""In any number that an expression or a formula passes through."""
FORMULA_DEGREE = 600
"""Of a numerator and its denominator together, before they are reduced."""
ROOT_BITS = 4_000
"""Two breakpoints that differ must do so within this many bits."""
FORMULA_PROOFS = 500
"""Pairs of strategies in the certificate of a formula, and tables of costs in it."""

FPTAS_WORK = 3 * 10**9
"""Cover size times rounds times horizon."""

SWEEP_ROWS = 2_000_000
TABLE_ROWS = 200_000
TABLE_COLUMNS = 1_000
PREAMBLE_ROWS = 2_000
"""How far down the header is looked for; the search is quadratic in it."""
WORKBOOK_BYTES = 32 * 2**20
"""An xlsx file once unpacked."""
