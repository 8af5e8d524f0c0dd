select model_id, signal, location, is_exported from prediction_locations order by all
