select load_id, file_name, n_rows, is_simulated, is_unloaded from loads order by all
