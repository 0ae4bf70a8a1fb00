# The public interface. `__init__.py` reads it from here, and loads each name on first use.
from . import heuristics as heuristics
from . import models as models
from . import reports as reports
from .designs.design import Design as Design
from .designs.loading import load as load
from .designs.progress import Progress as Progress
from .heuristics.tabu.settings import Tabu as Tabu
from .inputs.formats.reading import read as read
from .inputs.instances.generators import generate as generate
from .inputs.instances.instance import Instance as Instance
from .planning.curves import budget_curve as budget_curve
from .planning.curves import trade_off as trade_off
from .planning.dimensioning import dimension as dimension
from .planning.failures import failures as failures
from .planning.retuning import reconfigure as reconfigure
from .planning.steps import retuning_steps as retuning_steps
from .planning.wavelengths import assign_wavelengths as assign_wavelengths
from .problems.delay import Delay as Delay
from .problems.problem import Problem as Problem
from .problems.rules import Rules as Rules
from .solving.bounds import lower_bounds as lower_bounds
from .solving.evaluator import Evaluator as Evaluator
from .solving.exact import solve_exact as solve_exact
from .solving.heuristic import solve_heuristic as solve_heuristic
from .solving.model import solve_model as solve_model
from .solving.route import route as route
from .studies.comparison import compare as compare
from .support.errors import InputError as InputError
from .support.errors import LwmError as LwmError
from .support.errors import NoDesignError as NoDesignError
from .support.errors import VerificationError as VerificationError

__version__: str
