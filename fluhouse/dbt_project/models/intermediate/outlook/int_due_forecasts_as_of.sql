{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with newest as (
    select signal, location, max(date) as newest_week
    from {{ ref('observations_as_of') }}({{ as_of_day() }})
    where signal = coalesce({{ only_signal() }}, signal)
    group by signal, location
),

-- A later run of the round may be on show by now, but the day had only those made by then. Another
-- team's forecast counts as made on its round's cutoff, unless it says that it came later.
started as (
    select
        run_id,
        location,
        runs.batch,
        locations.last_observed,
        coalesce(newest.newest_week, reference_date - 7) as newest_week,
        greatest(coalesce(locations.cutoff, rounds.cutoff), runs.made_on) as due_on
    from {{ ref('int_run_locations') }} as locations
    inner join {{ ref('int_runs') }} as runs using (run_id, signal, reference_date)
    inner join {{ ref('rounds') }} as rounds using (signal, reference_date)
    left join newest using (signal, location)
    where
        signal = coalesce({{ only_signal() }}, signal)
        and locations.basis != 'final'
        and due_on <= {{ as_of_day() }}
        and reference_date >= coalesce(newest.newest_week, {{ as_of_day() }}) - 4 * 7
),

-- Of each model, the last word on each target and week before that week was reported.
forecasts as (
    select
        forecasts.* exclude (is_shown, season, n_bins, cutoff),
        started.due_on,
        started.newest_week,
        coalesce(last_observed >= newest_week, reference_date > newest_week) as has_seen_newest_week
    from {{ ref('int_forecast_keys') }} as forecasts
    inner join started using (run_id, location)
    where
        target_end_date is null
        or target_end_date > newest_week
        or (
            target_end_date = newest_week
            and coalesce(last_observed < newest_week, reference_date <= newest_week)
        )
    qualify row_number() over (
        partition by signal, location, model_id, target, target_end_date
        order by reference_date desc, forecasts.cutoff desc, is_shown desc, started.batch desc
    ) = 1
),

marked as (
    select
        forecasts.*,
        roles.role,
        roles.position,
        reference_date = max(reference_date) over (partition by signal, location, model_id)
        and coalesce(target_end_date > newest_week, true) as is_outlook
    from forecasts
    inner join {{ ref('int_model_roles') }} as roles using (model_id)
),

-- Rank the models of a series. A baseline tells no direction, and too few quantiles no chance.
preferences as (
    select
        signal,
        location,
        model_id,
        row_number() over (
            partition by signal, location
            order by
                max(n_levels) < 3 asc,
                any_value(role) = 'baseline' asc,
                bool_or(has_seen_newest_week) desc,
                max(reference_date) desc,
                max(n_levels) < 7 asc,
                any_value(position) asc
        ) as preference
    from marked
    where is_outlook and target = 'incidence'
    group by signal, location, model_id
)

select marked.*, preferences.preference
from marked
left join preferences using (signal, location, model_id)
