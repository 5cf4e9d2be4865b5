"""Library objects and wrappers that objectives are built from. `{n}` is the number to edit."""

IMPORTS = """
import collections, concurrent.futures, contextlib, ctypes, ctypes.util, dataclasses, decimal
import functools, logging, multiprocessing, queue, random, re, sqlite3, tempfile, threading, types
from os import environ
from sys import stderr

import numba
import numpy as np
import pandas as pd
import pygmo as pg
from numpy.random import rand
from scipy import interpolate, optimize, sparse, spatial, stats

import library

class Tags(frozenset):
    pass

class Model:
    def __init__(self, function):
        self.function, self.lock, self.rng = function, threading.Lock(), np.random.default_rng()

    def __call__(self, x):
        return self.function(x)

    def get_bounds(self):
        return [0], [1]

def udp(function):
    class Mine:
        def fitness(self, x):
            return [function(x)]

        def get_bounds(self):
            return [0], [1]

    return Mine()

def decorated(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return function(*arguments)

    return wrapper

def dispatching(function):
    generic = functools.singledispatch(abs)
    generic.register(np.ndarray, function)
    return generic

def padded(number):
    # Its padding holds what happened to be in memory.
    kind = np.dtype([("flag", "u1"), ("value", "f8")], align=True)
    array = np.frombuffer(bytearray(np.random.bytes(16)), kind)
    array["flag"], array["value"] = 1, number
    return array
"""

# Installed, as far as swarmgrid can tell. Its Tensor is pickled with an address, like PyTorch's.
LIBRARY = """
import numpy as np

class Tensor:
    __module__ = "torch"

    def __init__(self, values):
        self.values, self.dtype, self.storage = np.array(values), "float", id(self)

    detach = cpu = to_dense = resolve_conj = lambda self: self

    def numpy(self):
        return self.values

class Estimator:
    def __init__(self, weight):
        self.weight, self.random_state_ = weight, np.random.mtrand._rand

def bind(function, *arguments):
    return lambda x: function(x, *arguments)

def first_of(functions):
    return lambda x: functions[0](x)

def by_default(function):
    return lambda x, function=function: function(x)
"""

HELD = [
    "(stats.norm, {n})",
    "stats.norm({n}, 1)",
    "stats.multivariate_normal([{n}, 0])",
    "stats.gaussian_kde([0.0, 5.0, {n}])",
    "(rand, random.random, random.gauss, {n})",
    "(np.random.default_rng(), np.random.RandomState(), random.Random(), {n})",
    "np.random.default_rng({n})",
    "np.random.RandomState({n})",
    "library.Tensor([{n}])",
    "library.Estimator({n})",
    "pd.DataFrame(dict(a=[{n}, 5], b=['x', 'y'])).set_index('b')",
    "pd.Series(['a', '{n}'], dtype='category')",
    "interpolate.CubicSpline([0, 1, 2], [0, {n}, 0])",
    "interpolate.RBFInterpolator([[0], [1], [2]], [0, {n}, 0])",
    "spatial.KDTree(np.arange(80.0).reshape(40, 2) * {n})",
    "sparse.csr_array([[0, {n}]])",
    "np.ma.masked_invalid([{n}, np.nan])",
    "np.array([{n}], np.longdouble) / 3",
    "padded({n})",
    "logging.getLogger('model {n}')",
    "(logging.StreamHandler(), stderr, environ, {n})",
    "(threading.Event(), threading.Thread(), queue.Queue(), multiprocessing.Lock(), {n})",
    "(concurrent.futures.ThreadPoolExecutor(), sqlite3.connect(':memory:'), {n})",
    "(tempfile.TemporaryDirectory(), tempfile.NamedTemporaryFile(), {n})",
    "(ctypes.pythonapi, {n})",
    "Tags(['a', 'b', 'c', 'd', '{n}'])",
    "collections.defaultdict(lambda: {n}, a=set('abcd'))",
    "types.SimpleNamespace(share=decimal.Decimal({n}), pattern=re.compile('a+'))",
    "functools.cache(lambda: {n})",
    "numba.njit(lambda: {n})",
    "library.bind(lambda x, offsets: x, np.array([{n}]))",
    "np.vectorize(lambda x: x, otypes=[[float, int][{n} % 2]])",
    "pg.problem(pg.translate(pg.rosenbrock(2), [{n}, 0]))",
]

# `{f}` is the function to wrap.
WRAPPERS = [
    "functools.partial({f})",
    "functools.lru_cache({f})",
    "decorated({f})",
    "dispatching({f})",
    "Model({f})",
    "Model({f}).__call__",
    "type('Bound', (), dict(__call__=functools.partialmethod({f})))()",
    "contextlib.contextmanager({f})",
    "np.errstate(all='ignore')({f})",
    "np.vectorize({f})",
    "np.frompyfunc({f}, 1, 1)",
    "numba.njit(decorated({f}))",
    "numba.vectorize(decorated({f}))",
    "optimize.NonlinearConstraint({f}, 0, 1).fun",
    "pg.problem(pg.translate(udp({f}), [0.5])).fitness",
    "library.bind({f})",
    "library.first_of([{f}])",
    "library.by_default({f})",
]
