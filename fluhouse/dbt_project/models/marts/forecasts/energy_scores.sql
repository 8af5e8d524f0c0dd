{{ config(materialized='view', meta={'tested_once': true}) }}

-- The energy score (Gneiting and Raftery 2007) is the CRPS of a vector: E|X - y| - E|X - X'| / 2.
with cells as (
    select
        forecasts.run_id,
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
        run_id,
        location,
        coalesce(nullif(regexp_extract(sample_id, '\d+$'), ''), sample_id) as sample_number,
        list(value order by horizon) as path,
        list(observed order by horizon) as truth
    from cells
    group by run_id, location, sample_id
),

-- A whole would count its parts twice.
wholes as (
    select distinct paths.run_id, unnest(peers.ancestors) as location
    from (select distinct run_id, location from paths) as paths
    inner join {{ ref('int_peers') }} as peers using (location)
),

together as (
    select
        run_id,
        flatten(list(path order by location)) as path,
        flatten(list(truth order by location)) as truth
    from paths
    anti join wholes using (run_id, location)
    group by run_id, sample_number
    having count(*) > 1
),

vectors as (
    select * exclude (sample_number) from paths
    union all by name
    select * from together
),

gathered as (
    select run_id, location, any_value(truth) as truth, list(path) as futures
    from vectors
    group by run_id, location
    having count(distinct truth) = 1
)

select
    runs.model_id,
    runs.signal,
    runs.reference_date,
    run_id,
    gathered.location,
    len(truth) as n_values,
    len(futures) as n_samples,
    list_avg([list_distance(x, truth) for x in futures])
    - list_avg([list_avg([list_distance(x, other) for other in futures]) for x in futures]) / 2
        as energy_score
from gathered
inner join {{ ref('int_runs') }} as runs using (run_id)
