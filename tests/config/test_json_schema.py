"""The JSON Schema takes what the config's reader takes, and flags the usual mistakes."""

import json
import re
from pathlib import Path

import pytest
import yaml
from helpers import ROOT
from jsonschema import Draft202012Validator
from snakemake.utils import validate
from snakemake_interface_common.exceptions import WorkflowError

from scca import cli
from scca.config import from_mapping, json_schema, keys, load
from scca.config.schema import Config, Observable
from scca.support.errors import UserError

FILE = ROOT / "workflow/schemas/config.schema.yaml"
SHIPPED = sorted(ROOT.glob("config/*.yaml"))
BASE = "grid: {gamma: 0.5, rho: 0.5, b: 0, t: [16, 64]}"
OWN = "observables: {own: {function: 'mine.py:f', samples: 1e4, %s}}"


def parsed(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def schema():
    return parsed(FILE)


@pytest.fixture
def read_over_base(tmp_path):
    """Read some text as a file that overrides a small config."""

    def read(text):
        (tmp_path / "mine.py").write_text("def f(samples, **others): ...")
        (tmp_path / "base.yaml").write_text(BASE)
        (tmp_path / "extra.yaml").write_text(text, encoding="utf-8")
        return load(tmp_path / "base.yaml", tmp_path / "extra.yaml")

    return read


def faults(schema, config):
    return [error.message for error in Draft202012Validator(schema).iter_errors(config)]


def test_the_file_is_current():
    assert FILE.read_text(encoding="utf-8") == json_schema.text(), "run `make schema`"


def test_the_file_is_a_valid_json_schema(schema):
    Draft202012Validator.check_schema(schema)


def test_every_key_is_described_in_sentences(schema):
    top = schema["properties"]
    sections = [(Config, schema), (Observable, top["observables"]["additionalProperties"])]
    sections += [(section, top[name]) for name, section in keys.sections(Config).items()]
    for section, shape in sections:
        assert list(shape["properties"]) == list(section.model_fields)
        for key, entry in shape["properties"].items():
            assert re.fullmatch(r"(?!The default)[A-Z].+\.", entry["description"]), key


def test_the_defaults_are_those_of_the_reader():
    config = yaml.safe_load(BASE + "\n" + OWN % "")
    plain = from_mapping(config, "plain")
    config |= {name: {} for name in keys.sections(Config) if name != "grid"}
    validate(config, str(FILE))  # which fills in the defaults
    assert config["sampling"]["length"] == "auto"
    assert config["observables"]["own"]["version"] == 1
    for name, section in keys.sections(Config).items():
        assert name == "grid" or set(config[name]) == set(section.model_fields)
    assert from_mapping(config, "filled in").resolved() == plain.resolved()


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_a_shipped_config_passes_as_it_is_typed_and_as_a_dataset_records_it(schema, path):
    recorded = json.loads(json.dumps(load(path).resolved()))
    for config in (parsed(path), recorded):
        assert not faults(schema, config)
        validate(config, str(FILE))


def test_the_config_attribute_of_a_dataset_passes(schema, finished):
    config = json.loads(finished.dataset().attrs["config"])
    assert not faults(schema, config)
    validate(config, str(FILE))


@pytest.mark.parametrize(
    "text",
    [
        "sampling: {rings: 1e6, length: 2**20}",
        "sampling: {rings: 1.0e+6, length: 2^20}",
        "sampling: {rings: '1_000', length: '0xFE0'}",
        "sampling: {rings: '1E6', length: Auto}",
        "sampling: {length: null, target_error: null, max_rings: ~}",
        "sampling: {target_error: 1e-3, max_rings: {16: 1e7, default: 2**20}}",
        "rare: {samples: {2**4: 1e5, '64': 5, Default: 1}}",
        "grid: {gamma: 1/3, b: [−1, -1/3, '0.5']}",
        "grid: {gamma: {start: 0, stop: 1, step: 0.1}}",
        "grid: {gamma: {start: 0, stop: 1.05, step: 0.1}}",
        "grid: {gamma: [0, {Start: 0.1, STOP: 1/3, num: 3}]}",
        "grid: {t: [{start: 16, stop: 1024, factor: 2}, {start: 2, stop: 8, num: 3, scale: log}]}",
        "grid: {Γ: 0.25, ρ: 1, together: [Γ, rho]}\nλ: 0",
        "GRID: {Gamma: 0.25, T: 4}\nΛ: [1]",
        "grid: {quenched: [none, Both]}",
        "grid: {quenched: charges}",
        "spatial: {enabled: 'yes'}\nexact: {enabled: true, max_t: 0, log_pmf: 'Off'}",
        "analysis: {fit_t_min: auto, false_alarm: 1e-3, max_order: 8}",
        "cluster: {jobqueue: PBS, walltime: 1-12:00:00, memory: 4 GiB, account: 1234}",
        "cluster: {address: 'tcp://host:8786', walltime: 90min, memory: auto, queue: null}",
        "cluster: {walltime: '12:00:00'}",
        "title: 2025\noutput: ~/a b\nseed: 9223372036854775807",
        "x-a: &a {rings: 1}\n.b: 1\n_c: [2]\nspatial: {<<: *a, enabled: true}",
        OWN % "parameters: {p: 1/2, kind: [a, b], ring: true, x: {start: 0, stop: 4, step: 2}}",
        OWN % "Version: 2, parameters: null",
    ],
)
def test_what_the_reader_takes_is_not_flagged(schema, read_over_base, text):
    read_over_base(text)
    assert not faults(schema, yaml.safe_load(text))
    validate(yaml.safe_load(text), str(FILE))


@pytest.mark.parametrize(
    "text",
    [
        "sed: 1",
        "rings: 1",
        "grid: {gama: 0.5}",
        "grid: {Gama: 0.5}",
        "grid: {γ: 0.5}",
        "sampling: {x-rings: 1}",
        "sampling: 5",
        "grid: {gamma: 1.5}",
        "grid: {Γ: [0, 1.5]}",
        "grid: {b: -2}",
        "grid: {rho: half}",
        "grid: {rho: '0,5'}",
        "grid: {rho: true}",
        "grid: {rho: []}",
        "grid: {rho: [[0.5]]}",
        "grid: {t: 0}",
        "grid: {t: 2.5}",
        "grid: {t: {start: 1, stop: 4}}",
        "grid: {t: {start: 1, stop: 4, stride: 1}}",
        "grid: {t: {start: 1, stop: 4, factor: 1}}",
        "grid: {rho: {start: -1, stop: 1, step: 0.5}}",
        "grid: {rho: {start: 0, stop: 2, num: 3}}",
        "grid: {quenched: all}",
        "grid: {together: [b, t]}",
        "grid: {together: [b]}",
        "lam: 21",
        "seed: null",
        "title: [a]",
        "sampling: {rings: 0}",
        "sampling: {rings: auto}",
        "sampling: {rings: {else: 5}}",
        "sampling: {rings: {16: 0, default: 1}}",
        "histories: {samples: {default: 1}}",
        "exact: {enabled: 1}",
        "exact: {enabled: maybe}",
        "analysis: {max_order: 9}",
        "cluster: {jobqueue: torque}",
        "cluster: {walltime: 12}",
        "cluster: {memory: 4}",
        "cluster: {address: 8786}",
        "observables: {function: 'mine.py:f'}",
        "observables: {1st: {function: 'mine.py:f', samples: 1}}",
        "observables: {own: {function: mine.py, samples: 1}}",
        OWN % "sample: 1",
        OWN % "parameters: {rho: 1}",
        OWN % "parameters: {x: [[1]]}",
    ],
)
def test_what_the_reader_refuses_is_flagged(schema, read_over_base, text):
    with pytest.raises(UserError):
        read_over_base(text)
    assert faults(schema, yaml.safe_load(text))
    with pytest.raises(WorkflowError):
        validate(yaml.safe_load(text), str(FILE))


def named_schema(config: Path):
    """The file that an editor takes as a config's schema."""
    first_line = config.read_text(encoding="utf-8").splitlines()[0]
    return config.parent / first_line.removeprefix("# yaml-language-server: $schema=")


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_a_shipped_config_names_the_schema(path):
    assert named_schema(path).samefile(FILE)


def test_the_configs_that_init_writes_name_a_copy_of_the_schema_which_it_renews(tmp_path):
    cli.init(tmp_path)
    written = sorted(tmp_path.glob("config/*.yaml"))
    assert len(written) == len(SHIPPED)
    named_schema(written[0]).write_text("that of an older version")
    cli.init(tmp_path)
    for config in written:
        assert named_schema(config).resolve().is_relative_to(tmp_path.resolve())
        assert named_schema(config).read_bytes() == FILE.read_bytes()


def test_a_json_config_may_name_its_schema(schema, tmp_path):
    plain = yaml.safe_load(BASE)
    linked = {"$schema": "schemas/scca.schema.yaml"} | plain
    (tmp_path / "config.json").write_text(json.dumps(linked))
    assert load(tmp_path / "config.json") == from_mapping(plain, "plain")
    assert not faults(schema, linked)
