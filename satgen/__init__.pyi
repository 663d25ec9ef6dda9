from satgen.api.attractors import Attractors as Attractors
from satgen.api.counts import Count as Count
from satgen.api.measurements import Measurement as Measurement
from satgen.api.measurements import Measurements as Measurements
from satgen.api.models import Model as Model
from satgen.api.models import build as build
from satgen.api.models import load as load
from satgen.api.pictures import Picture as Picture
from satgen.api.projections import Projection as Projection
from satgen.api.results import Results as Results
from satgen.api.results import Trace as Trace
from satgen.api.results import Verdict as Verdict
from satgen.api.sets import StateSet as StateSet
from satgen.api.sets import StateSpace as StateSpace
from satgen.api.sweeps import SweepResults as SweepResults
from satgen.api.sweeps import sweep as sweep
from satgen.errors import InputError as InputError
from satgen.errors import LimitReached as LimitReached
from satgen.errors import MemoryLimit as MemoryLimit
from satgen.errors import ModelFault as ModelFault
from satgen.errors import ModelWarning as ModelWarning
from satgen.errors import SatgenError as SatgenError
from satgen.errors import TimeLimit as TimeLimit
from satgen.errors import Unbounded as Unbounded

__version__: str
