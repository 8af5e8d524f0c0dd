select signal, stratifier from signals
where parent_signal = $signal and is_loaded
order by stratifier, age_from nulls last, age_to, stratum
