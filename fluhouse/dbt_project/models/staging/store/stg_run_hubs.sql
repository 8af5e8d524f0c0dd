select run_id, hub from {{ source('store', 'runs') }}
where hub is not null
union distinct
select run_id, hub from {{ source('store', 'run_hubs') }}
