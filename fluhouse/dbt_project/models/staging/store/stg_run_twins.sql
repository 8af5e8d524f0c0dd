select run_id, vintage_fingerprint from {{ source('store', 'runs') }}
where vintage_fingerprint is not null
union distinct
select run_id, vintage_fingerprint from {{ source('store', 'run_twins') }}
