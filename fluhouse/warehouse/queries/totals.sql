select count(*) as n_loads, bool_or(is_simulated) as is_simulated
from loads
