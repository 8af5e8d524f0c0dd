select hub, round_id, model_id, is_last, exported_by, forecast_by, n_locations, len(versions) > 0 as has_versions from exports
