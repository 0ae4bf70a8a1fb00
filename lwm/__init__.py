"""Design the logical topology of a multihop optical network.

The public interface is `__all__` here and in the subpackages that have one. Names load on first
use, because Pyomo, pandas and numba each take longer to import than most commands take to run.
"""

from importlib import import_module

import lazy_loader

from lwm.support import views
from lwm.support.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

views.IN_NOTEBOOK["Design"] = lambda each: import_module("lwm.reports.notebook").design_html(each)
views.OPENERS["installed"] = lambda *args: import_module("lwm.designs.installed").adopted(*args)
