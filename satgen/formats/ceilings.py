"""Every stated limit on what a file may hold or expand to. Past one, a reader raises `InputError`."""

from satgen.model.net import MAX_VALUE

# Bytes after gunzip. XML is streamed; every other format is held in memory as text.
MAX_FILE_BYTES = 256 * 2**20
MAX_XML_BYTES = 8 * 2**30
# A gzip file may grow at most this many times, once it has grown past the allowance.
MAX_GZIP_RATIO = 400
GZIP_ALLOWANCE_BYTES = 16 * 2**20

MAX_YAML_NODES = 20_000_000  # with every alias written out
MAX_YAML_NESTING = 100
MAX_XML_LINES = 2_000_000_000  # so that a line's number fits 32 bits
MAX_XML_NESTING = 100_000
MAX_XML_LABEL_ELEMENTS = 3_000_000  # in one label, declaration or formula
MAX_XML_TEXT_BYTES = 16 * 2**20  # of one tag, comment or label
MAX_EXPRESSION_NESTING = 200  # also the loops or indices of one pattern
MAX_TYPE_NESTING = 50  # records, arrays, sets and queues inside each other
MAX_OPEN_DEFINITIONS = 1000  # in a chain where each uses one that stands after it

MAX_VARIABLES = 5_000_000  # places too, also after unfolding
MAX_EVENTS = 10_000_000  # transitions too, also after unfolding
MAX_ARCS = 50_000_000
MAX_EXPANSION = 10_000_000  # members of one family, array, range or quantifier
MAX_EXPANSION_STEPS = 200_000_000  # operators and operands evaluated in loops, over a whole file

MAX_TRUTH_VALUES = 256  # elements of an algebra
MAX_IRREDUCIBLES = 62  # of an algebra: an element is a word with a bit for each

MAX_COLOURS = 2_000_000  # in one multiset of a coloured net
MAX_TERMS = 2_000_000  # in the expansions of a coloured net's named operators
MAX_BINDINGS = 3_000_000  # of all coloured transitions
MAX_UNFOLDING_STEPS = 100_000_000  # values tried for variables, over all transitions

MAX_SMV_TERMS = 3_000_000  # declarations, operands and values, with the modules written out
MAX_SMV_INPUT_VALUATIONS = 16_384  # of the input variables that one step reads

MAX_TABULATED_VALUATIONS = 65_536  # of the variables under a root, logarithm or power in a PRISM condition

MAX_TOKENS = MAX_VALUE  # in a marking, an arc weight or a capacity
