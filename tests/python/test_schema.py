"""The config's JSON Schema, under a real validator."""

import json
from pathlib import Path

import jsonschema
import pytest

CONFIGS = Path(__file__).resolve().parents[2] / "configs"


@pytest.fixture
def validator(program):
    schema = json.loads(program("keys", "--schema"))
    kind = jsonschema.validators.validator_for(schema, default=None)
    assert kind is not None, "the schema names no known draft"
    kind.check_schema(schema)
    return kind(schema)


def test_the_shipped_configs_and_a_runs_own_are_valid(validator, program, tmp_path):
    program("train", CONFIGS / "solar.json", "--set", "training.iterations=2", "--out", "run")
    shipped = [file for file in CONFIGS.glob("*.json") if not file.name.startswith("reproduce")]
    assert len(shipped) > 4
    for file in [*shipped, tmp_path / "run" / "config.json"]:
        validator.validate(json.loads(file.read_text()))


@pytest.mark.parametrize(
    "config", [{"model": "kriging"}, {"network": {"rank": 0}}, {"data": {"file": "a.csv"}}]
)
def test_a_wrong_config_is_invalid(validator, config):
    assert not validator.is_valid(config)
