{{ config(materialized='table') }}

with weeks as (
    select * from {{ ref('stg_lab_weeks') }}
    union all by name
    select * from {{ ref('stg_thermometer_weeks') }}()
)

select
    load_id,
    signal,
    location,
    date,
    value,
    if(is_assumed, null, valid_from) as released_on,
    if(is_assumed, cast(valid_from - date as integer), null) as assumed_lag_days
from weeks
unpivot (value for signal in (cast(columns('^(lab|thermometer)_') as double)))  -- noqa: PRS
