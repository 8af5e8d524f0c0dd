select
    printf('%s, against %s', evaluation_set, sets.reference_model) as title,
    sets.reference_model,
    board.model_id as model,
    board.basis || case when board.has_assumed_inputs then '*' else '' end as basis,
    board.is_ranked,
    board.n_left_out,
    board.n_forecasts as n,
    printf('%d%%', cast(floor(100 * board.task_share + 1e-9) as integer)) as tasks,
    printf(if(board.wis < 0.1, '%.3g', '%.3f'), board.wis) as wis,
    cast(board.relative_wis as decimal(38, 2)) as rel_wis,
    [board.relative_wis_lower_95, board.relative_wis_upper_95] as interval_95,
    cast(board.relative_wis_log as decimal(38, 2)) as rel_wis_log,
    printf(if(board.mae < 0.1, '%.3g', '%.3f'), board.mae) as mae,
    cast(board.coverage_50 as decimal(3, 2)) as cov_50,
    cast(board.coverage_95 as decimal(3, 2)) as cov_95
from leaderboard as board
inner join evaluation_sets as sets using (evaluation_set)
where
    sets.signal = $signal
    and sets.first_date <= $last
    and sets.last_date >= $first
    and coalesce(sets.hub = $hub, true)
order by
    sets.is_configured,
    evaluation_set,
    not board.is_ranked,
    -- Forecasts that saw settled values had it easier, so they come apart and last.
    coalesce(list_position(['assumed', 'final'], board.basis), 0),
    board.relative_wis,
    board.wis,
    board.model_id
