import hubdata
import pytest
import yaml
from polars.testing import assert_frame_equal

from tests.helpers import attempt, frame, run, sql, write
from tests.quick_models import TOML
from tests.small_hub import ROUND, write_hub

EXPORT = ["export", "--signal", "flu_admissions", "--reference-date", ROUND]


def test_an_export_opens_in_hubdata_loads_back_and_stays_on_show(own_copy, tmp_path):
    hub = write_hub(tmp_path / "hub")
    write(own_copy.settings_file, TOML + "[submission]\nteam_abbr = 'Us'\nlicense = 'CC-BY-4.0'")
    write(hub / "model-metadata" / "Us-ensemble.yaml", "designated_model: true")
    ran = run(own_copy, *EXPORT, "--to", hub)
    assert "Left out the location NH" in ran.out
    assert "no recent report, and so no forecast, for 50" in ran.out
    described = yaml.safe_load((hub / "model-metadata" / "Us-ensemble.yaml").read_text())
    assert not (hub / "model-metadata" / "Us-ensemble.yml").exists()
    assert "The round of 2019-01-05 is not open today" in ran.err
    assert described["ensemble_of_models"]
    assert described["designated_model"]
    assert described["data_inputs"] == "flu_admissions, lab_percent_positive, wili"
    table = hubdata.connect_hub(hub).to_table()
    assert table.num_rows == 3 * (4 * (23 + 100 + 5) + 23 + 4)

    revision = "signal,location,date,value,as_of\nflu_admissions,MA,2018-12-29,12345,2019-01-02"
    run(own_copy, "load", hub / "model-output", write(tmp_path / "revision.csv", revision))
    again = run(own_copy, "forecast", "--signal", "flu_admissions", "--as-of", "2019-01-02")
    assert "1 round computed" in again.out
    query = (
        "select location, target, horizon, output_type, output_type_id, value from predictions "
        "where model_id = ? and reference_date = ? and location != 'NH' "
        "and output_type != 'mean' and not (target like 'peak%' and output_type = 'pmf') "
        "and target != 'season_total' order by all"
    )
    ours, loaded = (frame(own_copy, query, name, ROUND) for name in ("ensemble", "Us-ensemble"))
    assert_frame_equal(ours, loaded, check_exact=True)
    assert "--run newest" in attempt(own_copy, *EXPORT, "--to", hub).err


@pytest.mark.parametrize(
    ("settings", "flags", "message"),
    [
        ("[submission]\nlicense = 'mine'", [], "license: 'mine' is not one of"),
        ("[submission]\nteam_abbr = '../up'", [], "team_abbr: '../up' must be letters"),
        ("[submission]\nmodel_abbr = 'a+b'", [], "model_abbr: 'a+b' must be"),
        ("", ["--model", "historical-average"], "has no forecast of flu_admissions"),
        ("", ["--run", "exported"], "has not been exported yet"),
        ("", ["--signal", "wili"], "The hub takes flu_admissions"),
        ("", ["--hub", "nowhere"], "nowhere has no tasks.json"),
    ],
)
def test_what_is_invalid_is_refused_and_nothing_written(
    own_copy, tmp_path, settings, flags, message
):
    hub = write_hub(tmp_path / "hub")
    write(own_copy.settings_file, TOML + settings)
    assert message in attempt(own_copy, *EXPORT, "--to", hub, *flags).err
    assert [path.name for path in hub.iterdir()] == ["hub-config"]
    assert sql(own_copy, "from prediction_locations where is_exported") == []
