select load_id, file_name, loaded_by from loads order by all
