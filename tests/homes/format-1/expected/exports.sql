select model_id, reference_date, location from prediction_locations where is_exported order by all
