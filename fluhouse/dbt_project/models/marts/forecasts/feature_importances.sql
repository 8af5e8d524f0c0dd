{{ config(materialized='view') }}

select run_id, model_id, signal, reference_date, mode, item as feature, value as importance
from {{ ref('prediction_diagnostics') }}
where diagnostic = 'feature_importance' and is_shown
