{{ config(materialized='view') }}

select
    * exclude (component, value),
    max(value) filter (where component = 'data_variance') as data_variance,
    max(value) filter (where component = 'model_variance') as model_variance
from {{ ref('prediction_components') }}
where component in ('data_variance', 'model_variance')
group by all
