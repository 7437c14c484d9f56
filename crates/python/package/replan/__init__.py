"""A constraint solver for plans that change.

`load` opens a model's file and `Model` builds one. Both are a `Replanner`, which takes edits and
answers questions. A method has the name of its command, a keyword that of its flag, and an
attribute of an answer that of its JSON key.
"""

from replan._answer import Answer, Record
from replan._array import Array
from replan._constraints import (
    Task,
    all_different,
    all_different_rows,
    all_equal,
    arg_max,
    arg_min,
    bin_packing,
    cardinality,
    circuit,
    cumulative,
    inverse,
    lex,
    no_overlap,
    one_hot,
    ordered,
    precedence,
    regular,
    subcircuit,
    table,
)
from replan._cpsat import from_cpsat
from replan._errors import (
    Error,
    InputError,
    InternalError,
    ReplanWarning,
    RequestError,
    UnsupportedError,
)
from replan._functions import all_of, any_of, count, element, maximum, minimum, n_values, where
from replan._goals import (
    changes,
    deviation,
    max_deviation,
    max_row_changes,
    objective,
    old,
    penalty,
    rows_changed,
)
from replan._model import Model
from replan._native import VERSION, Expr
from replan._plan import Plan
from replan._replanner import Replanner, load, parse

__version__ = VERSION

__all__ = [
    "Answer",
    "Array",
    "Error",
    "Expr",
    "InputError",
    "InternalError",
    "Model",
    "Plan",
    "Record",
    "ReplanWarning",
    "Replanner",
    "RequestError",
    "Task",
    "UnsupportedError",
    "all_different",
    "all_different_rows",
    "all_equal",
    "all_of",
    "any_of",
    "arg_max",
    "arg_min",
    "bin_packing",
    "cardinality",
    "changes",
    "circuit",
    "count",
    "cumulative",
    "deviation",
    "element",
    "from_cpsat",
    "inverse",
    "lex",
    "load",
    "max_deviation",
    "max_row_changes",
    "maximum",
    "minimum",
    "n_values",
    "no_overlap",
    "objective",
    "old",
    "one_hot",
    "ordered",
    "parse",
    "penalty",
    "precedence",
    "regular",
    "rows_changed",
    "subcircuit",
    "table",
    "where",
]
