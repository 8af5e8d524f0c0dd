select model_id, location, count_if(is_exported) as n from prediction_locations group by all order by all
