{{ config(
    materialized='table_macro',
    contract={'enforced': not var('user_features', [])},
    meta={
        'parameters': 'only_signal, first_round, last_round, horizons := null, '
            ~ 'label_day := null, label_age_weeks := null',
        'example_call': "('flu_admissions', '2019-01-01', '2019-01-31')",
    }
) }}

{% set taken = ['reference_date', 'cutoff', 'horizon', 'target_end_date', 'weeks_ahead', 'label'] %}

with asked as (
    select
        coalesce(
            signals.calendar, error('`signals` has no weekly signal called ' || names.signal)
        ) as calendar,
        signals.cutoff_offset_days,
        coalesce(cast(label_day as date), {{ latest_day() }}) as labels_known_on
    from (select {{ only_signal() }} as signal) as names
    left join {{ ref('signals') }} as signals
        on names.signal = signals.signal and signals.calendar != 'daily'
),

periods as (
    select calendars.date, calendars.period_number
    from {{ ref('calendars') }} as calendars
    inner join asked using (calendar)
),

known as materialized (
    select *
    from {{ ref('int_round_features') }}({{ only_signal() }}, first_round, last_round, null)
),

steps as (
    select distinct unnest(coalesce(cast(horizons as integer[]), [0, 1, 2, 3])) as horizon
),

versions as (
    select observations.*
    from {{ ref('observations') }} as observations
    cross join asked
    where observations.signal = {{ only_signal() }} and observations.valid_from <= labels_known_on
),

-- A week has reached an age only once that week's release has come, or a later one.
tasks as (
    select
        known.reference_date,
        known.location,
        steps.horizon,
        targets.date as target_end_date,
        targets.period_number - newest.period_number as weeks_ahead,
        {{ day_of_age('targets.date', 'asked.cutoff_offset_days', 'label_age_weeks') }}
            as of_age_on,
        case
            when of_age_on is null then asked.labels_known_on
            when
                of_age_on <= asked.labels_known_on
                and of_age_on - 7 < (select max(versions.valid_from) from versions)
                then of_age_on
        end as labelled_on
    from known
    cross join asked
    cross join steps
    inner join periods as newest on known.date = newest.date
    inner join periods as rounds on known.reference_date = rounds.date
    inner join periods as targets on rounds.period_number + steps.horizon = targets.period_number
)

select
    {{ only_signal() }} as signal,
    known.location,
    known.reference_date,
    known.cutoff,
    tasks.horizon,
    tasks.target_end_date,
    tasks.weeks_ahead,
    known.* exclude (location, reference_date, cutoff),
    {% for feature in var('user_features', []) if execute %}
        own_{{ loop.index }}.value as "{{ 'own_' if feature.feature in taken }}{{ feature.feature }}",
    {% endfor %}
    labels.value as label
from known
inner join tasks using (reference_date, location)
left join versions as labels
    on
        tasks.location = labels.location
        and tasks.target_end_date = labels.date
        and {{ held_on('tasks.labelled_on', 'labels') }}
{% for feature in var('user_features', []) if feature is mapping %}
    left join (
        -- The name of the cutoff is unlike any in the analyst's query, which it is put into.
        select fluhouse_cutoff, own.*
        from (select distinct cutoff as fluhouse_cutoff from known) as cutoffs,
            lateral {{ ref('user_feature_' ~ feature.feature) }}(fluhouse_cutoff) as own
        where coalesce(own.signal = {{ only_signal() }}, true)
    ) as own_{{ loop.index }}
        on
            known.cutoff = own_{{ loop.index }}.fluhouse_cutoff
            and known.location = own_{{ loop.index }}.location
            and known.date = own_{{ loop.index }}.date
{% endfor %}
order by known.reference_date, known.location, tasks.horizon
