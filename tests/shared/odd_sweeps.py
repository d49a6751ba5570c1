"""Sweeps whose figures or verdicts could mislead."""

import json
import pickle
from functools import cache

from helpers import once
from inprocess import analysed

from scca.config import from_mapping
from scca.report import catalogue

HALF = {"gamma": 0.5, "rho": 0.5, "b": 0}
FEW_RINGS = {"enabled": True, "rings": 1}
FEW_HISTORIES = {"enabled": True, "samples": 1}
CONFIGS = {
    "nine densities": {
        "grid": HALF | {"rho": {"start": 0.1, "stop": 0.9, "num": 9}, "t": [16, 64, 256]},
        "sampling": {"rings": 8192},
        "lam": 0,
    },
    "far fields": {
        "grid": HALF | {"t": [4, 16, 64]},
        "lam": [-20, 0, 1, 20],
        "rare": {"samples": 1},
    },
    "edges": {
        "grid": {"gamma": [0, 1], "rho": [0, 1], "b": [-1, 0, 1], "t": [1, 2, 5]},
        "spatial": FEW_RINGS,
        "histories": FEW_HISTORIES,
    },
    "transport": {
        "grid": {
            "gamma": [0, 0.3],
            "rho": 0.7,
            "b_left": 0.8,
            "b_right": [0, 0.8],
            "t": [16, 32, 64],
        },
        "lam": 0,
        "spatial": {"enabled": True, "rings": 2**17},
    },
    "exact alone": {
        "grid": HALF | {"gamma": [0.25, 1], "t": [2, 4, 8, 16, 32, 64, 128]},
        "sampling": {"enabled": False},
        "lam": [0, 2],
        "analysis": {"max_order": 8},
    },
    "crossover": {
        "grid": HALF | {"gamma": [0.25, 0.5], "t": [4, 8, 16, 32, 64, 128, 256]},
        "sampling": {"enabled": False},
        "lam": 0,
    },
    "in step": {
        "grid": {
            "together": ["b_left", "b_right"],
            "gamma": [0.2, 0.5],
            "rho_left": [0.4, 0.8],
            "rho_right": 0.4,
            "b_left": [0.3, 0.6, 0.9],
            "b_right": [-0.3, -0.6, -0.9],
            "t": [4, 8, 16],
        },
        "lam": [-1, 0, 2],
    },
    "biased": {
        "grid": {
            "gamma_plus": [0.25, 0.75, 1],
            "gamma_minus": 0.25,
            "rho": [0.5, 1],
            "b_left": [0, 1],
            "b_right": [-1, 0],
            "t": [2, 6, 20],
        },
        "sampling": {"rings": 1},
        "rare": {"samples": 1},
        "spatial": FEW_RINGS,
    },
    "quenched": {
        "grid": {
            "together": ["gamma_plus", "gamma_minus"],
            "gamma_plus": [0.4, 0.75, 0],
            "gamma_minus": [0.4, 0.25, 0],
            "rho": 0.37,
            "b_left": [0, 1],
            "b_right": [0, -1],
            "quenched": ["none", "occupations", "charges", "both"],
            "t": [2, 5, 11],
        },
        "sampling": {"rings": 1},
        "rare": {"samples": 1},
        "spatial": FEW_RINGS,
        "histories": FEW_HISTORIES,
    },
    "close values": {
        "grid": {
            "gamma": [0.999999, 0.9999999, 1],
            "rho": [0.5, 0.50000001],
            "b": 0,
            "t": [2, 4, 8],
        },
        "lam": [0, 1, 1.00000001],
        "sampling": {"rings": 1},
    },
    "long values": {
        "grid": {
            "gamma_plus": [0.123456789, 0.987654321],
            "gamma_minus": 0.314159265,
            "rho_left": 0.271828183,
            "rho_right": 0.141421356,
            "b_left": -0.577215665,
            "b_right": 0.161803399,
            "quenched": ["none", "occupations", "charges", "both"],
            "t": [2, 3, 4],
        },
        "sampling": {"rings": 1},
    },
    "one frozen point": {"grid": HALF | {"rho": 0, "t": 1}},
    "one empty side": {
        "grid": {"gamma": 0.5, "rho_left": 1, "rho_right": [0, 1], "b": 1, "t": [2, 3, 4]},
        "spatial": FEW_RINGS,
    },
}


shared = {}  # conftest.py puts pytest's maker of folders here


@cache
def odd(name):
    def make(folder):
        (folder / "data").write_bytes(pickle.dumps(analysed(**CONFIGS[name])))

    return pickle.loads((once(shared["folders"], name, make) / "data").read_bytes())


def figure_names(data):
    return catalogue.names(from_mapping(json.loads(data.attrs["config"]), "test"))
