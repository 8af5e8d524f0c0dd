{{ config(materialized='view', meta={'tested_once': true}) }}

-- The energy score (Gneiting and Raftery 2007) is the CRPS of a vector: E|X - y| - E|X - X'| / 2.
with cells as (
    select
        {
            'model_id': forecasts.model_id,
            'signal': forecasts.signal,
            'basis': forecasts.basis,
            'reference_date': forecasts.reference_date
        } as forecast,
        forecasts.location,
        forecasts.horizon,
        samples.output_type_id as sample_id,
        samples.value,
        truths.observed
    from {{ ref('int_scorable') }} as forecasts
    inner join {{ ref('int_truths') }} as truths using (forecast_id)
    inner join {{ ref('int_forecast_values') }} as samples using (forecast_id)
    where
        truths.truth_day = {{ latest_day() }}
        and truths.observed is not null
        and forecasts.target = 'incidence'
        and samples.output_type = 'sample'
),

-- Samples of several places go together by their number, whether or not they were drawn so.
paths as (
    select
        forecast,
        location,
        coalesce(nullif(regexp_extract(sample_id, '\d+$'), ''), sample_id) as sample_number,
        list(value order by horizon) as path,
        list(observed order by horizon) as truth
    from cells
    group by forecast, location, sample_id
),

-- A whole would count its parts twice.
wholes as (
    select distinct places.forecast, unnest(peers.ancestors) as location
    from (select distinct forecast, location from paths) as places
    inner join {{ ref('int_peers') }} as peers using (location)
),

together as (
    select
        forecast,
        flatten(list(path order by location)) as path,
        flatten(list(truth order by location)) as truth
    from paths
    anti join wholes using (forecast, location)
    group by forecast, sample_number
    having count(distinct location) > 1
),

vectors as (
    select * exclude (sample_number) from paths
    union all by name
    select * from together
),

gathered as (
    select forecast, location, any_value(truth) as truth, list(path) as futures
    from vectors
    group by forecast, location
    having count(distinct truth) = 1
)

select
    unnest(forecast),  -- noqa: AL03
    location,
    len(truth) as n_values,
    len(futures) as n_samples,
    list_avg(list_transform(futures, lambda x: list_distance(x, truth)))
    - list_avg(list_transform(
        futures, lambda x: list_avg(list_transform(futures, lambda y: list_distance(x, y)))
    )) / 2 as energy_score
from gathered
