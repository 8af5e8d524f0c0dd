select study, experiment, model, metric, round(value, 6) as value from study_results order by all
