unit_tests:
  - name: a_point_forecast_scores_its_error_and_a_missing_level_nothing
    model: scores_as_of
    overrides:
      macros: { as_of_day: "date '2024-02-01'" }
    given:
      - input: ref('observations')
        format: csv
        rows: |
          signal,location,date,value,valid_from,valid_to
          flu,MA,2024-01-06,33,2024-01-10,2024-03-01
          flu,MA,2024-01-06,99,2024-03-01,
          flu,NH,2024-01-06,10,2024-01-10,
          flu,VT,2024-01-06,10,2024-01-10,
      - { input: ref('int_forecasts'), rows: [] }
      - { input: ref('int_forecast_levels'), rows: [] }
      - input: ref('int_levels')
        format: sql
        rows: |
          select 0::ubigint as level_set, level::double as level, 23 as n_wanted
          from unnest([0.01, 0.025, 0.975, 0.99] || [i / 20 for i in range(1, 20)]) as levels (level)
      - { input: ref('signals'), rows: [] }
      - { input: ref('calendars'), rows: [] }
      - { input: ref('populations'), rows: [] }
      - { input: ref('onset_baselines'), rows: [] }
      - { input: ref('rate_change_thresholds'), rows: [] }
      - input: ref('int_scorable')
        format: csv
        rows: &forecasts |
          forecast_id,signal,location,target,horizon,target_end_date,n_levels,is_shown
          1,flu,MA,incidence,0,2024-01-06,23,true
          2,flu,NH,incidence,0,2024-01-06,23,true
          3,flu,VT,incidence,0,2024-01-06,22,true
      - { input: ref('int_forecast_keys'), format: csv, rows: *forecasts }
      - input: ref('int_forecast_values')
        format: sql
        rows: |
          select forecast_id, 'quantile' as output_type, level::varchar as output_type_id,
              level::double as level, 10.0::double as value
          from range(1, 4) as forecasts (forecast_id),
              unnest([0.01, 0.025, 0.975, 0.99] || [i / 20 for i in range(1, 20)]) as levels (level)
          where not (forecast_id = 3 and level = 0.99)
    expect:
      format: csv
      rows: |
        location,observed,error,ae_median,overprediction,underprediction,coverage_95,has_missing_levels
        MA,33,-23,23,0,23,false,false
        NH,10,0,0,0,0,true,false
        VT,10,,,,,,true

  - name: the_leaderboard_compares_on_shared_tasks
    model: leaderboard
    given:
      - input: ref('evaluation_sets')
        rows:
          - { evaluation_set: s, reference_model: base }
      - input: ref('int_pairwise_skill')
        rows: []
      - input: ref('prediction_runs')
        rows:
          - { run_id: r }
      - input: ref('evaluation_scores')
        format: csv
        rows: |
          evaluation_set,run_id,model_id,basis,horizon,wis,reference_wis,error,has_missing_levels
          s,r,ours,vintage,0,1,4,1,false
          s,r,ours,vintage,1,3,4,-7,false
          s,r,ours,vintage,2,50,,0,false
          s,r,ours,vintage,3,,100,,true
          s,r,alone,vintage,2,7,,2,false
          s,r,picky,vintage,0,1,4,1,false
    expect:
      format: csv
      rows: |
        model_id,n_forecasts,wis,relative_wis,rmse,bias,n_incomplete,task_share,is_ranked
        ours,2,2,0.5,5,-3,1,1,true
        picky,1,1,0.25,1,1,0,0.5,false
        alone,1,7,,2,2,0,0,false
