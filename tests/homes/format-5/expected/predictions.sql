select model_id, location, horizon, value, assumed_inputs from predictions join prediction_runs using (run_id, model_id) where output_type = 'mean' order by all
