select load_id, file_name, made_by from loads order by all
