select batch, hub from {{ source('store', 'run_marks') }}
where hub is not null
union distinct
select batch, hub from {{ source('store', 'export_hubs') }}
