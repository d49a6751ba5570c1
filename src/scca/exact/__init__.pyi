from . import six_vertex as six_vertex
from .api import correlation as correlation
from .api import cumulants as cumulants
from .api import log_pmf as log_pmf
from .api import pmf as pmf
from .api import profile as profile
from .api import scgf as scgf
from .api import variance as variance
