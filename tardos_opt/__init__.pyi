from .claims.finding import Finding as Finding
from .claims.judges import verify as verify
from .errors import InputError as InputError
from .errors import UnmetError as UnmetError
from .paper.theorem1 import theorem1 as theorem1
from .progress import show_progress as show_progress
from .queries.batch import batch as batch
from .queries.check import Check as Check
from .queries.check import check as check
from .queries.fit import fit as fit
from .queries.length import Comparison as Comparison
from .queries.length import Refusal as Refusal
from .queries.length import compare as compare
from .queries.length import length as length
from .queries.table import Table as Table
from .queries.table import table as table
from .recipe import Recipe as Recipe
from .report.plots import plot as plot
from .report.tables import format_table as format_table
from .simulation.trials import Simulation as Simulation
from .simulation.trials import simulate as simulate
from .tracing.code import Code as Code

__version__: str
