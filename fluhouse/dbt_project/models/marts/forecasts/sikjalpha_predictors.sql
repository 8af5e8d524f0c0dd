{{ config(materialized='view') }}

select
    * exclude (component),
    cast(regexp_extract(component, 'mu=(\S+)', 1) as double) as mu,
    cast(regexp_extract(component, 'lag=(\S+)', 1) as integer) as lag_days,
    cast(regexp_extract(component, 'alpha=(\S+)', 1) as double) as alpha
from {{ ref('prediction_components') }}
where regexp_full_match(component, 'mu=[0-9.e-]+ lag=[0-9]+ alpha=[0-9.e-]+')
