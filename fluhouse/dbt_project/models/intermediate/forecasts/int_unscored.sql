with forecasts as (
    select * from {{ ref('int_forecast_keys') }}
    where is_shown or forecast_id in (
        select superseded.forecast_id from {{ ref('int_superseded') }} as superseded
        where superseded.is_shown
    )
),

seasons as (
    select
        signals.signal,
        calendars.season,
        min(calendars.date) as first_day,
        max(calendars.date) as last_day,
        max(calendars.date) filter (where calendars.in_season) as last_peak_week
    from {{ ref('signals') }} as signals
    inner join {{ ref('calendars') }} as calendars using (calendar)
    where signals.signal in (select forecasts.signal from forecasts)
    group by signals.signal, calendars.season
),

found as (
    select
        forecasts.forecast_id,
        'late' as cause,
        printf(
            'it was made on %s, after the deadline of %s', runs.made_on::text, runs.deadline::text
        ) as reason
    from {{ ref('int_forecast_keys') }} as forecasts
    inner join {{ ref('int_runs') }} as runs using (run_id)
    -- A team's late forecast gives way to its timely one, and the user is still told why.
    where runs.is_late and (forecasts.is_shown or (runs.mode = 'external' and not runs.is_replaced))

    union all

    select
        forecasts.forecast_id,
        case when runs.is_what_if and not runs.is_exported then 'what-if' else 'known' end as cause,
        case cause
            when 'what-if'
                then printf('it is a what-if, as of %s, before its round closed', runs.cutoff::text)
            else printf('its week was already reported on %s', runs.cutoff::text)
        end as reason
    from forecasts
    inner join {{ ref('int_run_locations') }} as runs using (run_id, location)
    where
        (runs.is_what_if and not runs.is_exported)
        or forecasts.target_end_date <= runs.last_observed

    union all

    select
        forecast_id,
        'outside its season' as cause,
        case
            when forecasts.reference_date - 7 >= seasons.last_peak_week
                then printf('its round comes after the last week of %s', season)
            else printf('its weeks lie outside %s, the season of its round', season)
        end as reason
    from forecasts
    inner join {{ ref('int_forecasts') }} as outputs using (forecast_id)
    inner join seasons using (signal, season)
    where
        forecasts.horizon is null
        and (
            forecasts.reference_date - 7 >= seasons.last_peak_week
            or outputs.first_week < seasons.first_day
            or outputs.last_week > seasons.last_day
        )
)

select forecast_id, min(cause) as cause, arg_min(reason, cause) as reason
from found
group by forecast_id
