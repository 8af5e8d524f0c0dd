import polars as pl


def test_detrending_helps_the_lab_sensor_and_every_experiment_is_recorded(study):
    results = study("fusion", "seasons=[2018]", "every_weeks=16")
    rmse = dict(results["covariates"].group_by("model").agg(pl.mean("rmse")).rows())
    assert rmse["lab_tests_per_facility"] < 0.9 * rmse["lab_tests"]
    assert set(results["sensors"]["model"]) == {"fusion", "sar3", "lab"}
    alone = results["sensors"].filter(model="sar3")
    assert (alone["rmse"] == alone["reference_rmse"]).all()
    assert all(name in results for name in ("fever", "ablation", "levels", "training"))
