select file_name, line, reason from left_out order by all
