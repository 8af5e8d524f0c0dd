select coalesce(bool_or(is_simulated), false) as is_simulated from loads
