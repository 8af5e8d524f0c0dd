"""TOML, JSON and YAML that would overwhelm a reader get a short refusal."""

import json

import pytest

from tests.helpers import attempt, write
from tests.plain_hub import WEEKS, submission, write_hub

SCHEMA, METADATA = "hub-config/model-metadata-schema.json", "model-metadata/a-team.yml"
ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(7)
)


def nested(depth):
    return "[" * depth + "]" * depth


def refusal(ran):
    assert ran.code == 1
    assert len(ran.err) < 600
    return ran.err


@pytest.mark.parametrize("depth", [200, 5000])
def test_deep_settings(home, depth):
    write(home.settings_file, f"[submission]\nteam_name = {nested(depth)}")
    assert "fluhouse.toml is nested over" in refusal(attempt(home, "models"))


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        (METADATA, ALIASES + "team_name: *a7", "too many values"),
        (METADATA, f"team_name: {nested(5000)}", "nested over"),
        (METADATA, "team_name: &itself [*itself]", "nested over"),
        (SCHEMA, '{"not": ' * 400 + "{}" + "}" * 400, "nested over"),
        (SCHEMA, json.dumps({"required": 5}), "cannot be used"),
        (SCHEMA, json.dumps({"properties": {"team_name": {"type": "text"}}}), "cannot be used"),
        (SCHEMA, json.dumps({"properties": {"team_name": {"pattern": "("}}}), "cannot be used"),
        (SCHEMA, json.dumps({"$ref": "#/nowhere"}), "cannot be used"),
        (SCHEMA, json.dumps({"$ref": "#"}), "cannot be used"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_hubs_schema_or_a_models_metadata(home, tmp_path, name, text, said):
    files = submission(WEEKS[5])
    hub = write_hub(tmp_path / "vale", files | {METADATA: "team_name: A", SCHEMA: "{}", name: text})
    assert said in refusal(attempt(home, "validate", hub / next(iter(files))))
