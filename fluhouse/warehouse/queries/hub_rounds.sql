-- Of the weeks that are past, only the newest is forecast unless the hub requires more.
select
    tasks.signal,
    rounds.round_id,
    rounds.reference_date,
    min(rounds.cutoff) as cutoff,
    tasks.first_horizon,
    list_sort(list_distinct(flatten(list([
        horizon - tasks.first_horizon for horizon in coalesce(tasks.horizons, [])
        if horizon >= tasks.first_horizon - 1 or horizon in tasks.required_horizons
    ])))) as horizons,
    map_from_entries(list_distinct(flatten(list(list_zip(tasks.codes, tasks.locations)))))
        as locations,
    max((tasks.last_week - list_min(tasks.reference_dates)) // 7) as season_horizon
from internal.int_hub_tasks as tasks
inner join internal.int_hub_rounds as rounds using (hub, task)
where hub = $hub and rounds.cutoff is not null
group by tasks.signal, rounds.round_id, rounds.reference_date, tasks.first_horizon
order by min(tasks.signal_number), rounds.round_id
