{{ config(
    materialized='table_macro',
    meta={'parameters': "day, target := 'wili', n_queries := 20, min_correlation := 0.3"}
) }}

-- A week of another calendar takes the last search week that had ended by its own end.
with truth as (
    select location, date - cast((dayofweek(date) + 1) % 7 as integer) as date, avg(value) as value
    from {{ ref('observations_as_of') }}({{ as_of_day() }}) as known
    where signal = target and not {{ is_atypical('known.signal', 'known.date') }}
    group by all
),

correlated as (
    select
        source,
        kind,
        query,
        location,
        count(truth.value) as n_weeks,
        case when n_weeks >= 10 then nullif(round(corr(weeks.value, truth.value), 9), 'nan') end
            as correlation
    from {{ ref('query_features_as_of') }}({{ as_of_day() }}, only_period := 'week') as weeks
    left join truth using (location, date)
    group by source, kind, query, location
),

-- Similarities have no scale, so only their order counts: from 0 to 1, with ties in the middle.
ranked as (
    select
        *,
        case
            when similarity is not null then coalesce(
                (rank() over alike + count(similarity) over alike - 2)
                / nullif(2 * (count(similarity) over (partition by source, kind, location) - 1), 0),
                0.5
            )
        end as similarity_rank
    from correlated
    inner join {{ ref('int_query_priors') }} using (query)
    window alike as (partition by source, kind, location order by similarity nulls last)
)

select
    *,
    0.95 - 0.9 * similarity_rank as similarity_deceptiveness,
    correlation + coalesce(similarity_rank, 0.5) as score,
    coalesce(correlation >= min_correlation, false)
    and row_number() over (
        partition by location
        order by
            correlation >= min_correlation desc nulls last,
            score desc, source asc, kind asc, query asc
    ) <= n_queries as is_selected
from ranked
