-- A baseline carries the last report forward, and so is shown only for want of another model.
select
    *,
    model_id in ('baseline', 'naive') or model_id in (
        select hubs.baseline from hubs
        where hubs.baseline is not null
    ) as is_flat
from rise_chances_as_of($day, $signal)
where location = $place and coalesce(list_contains($models::varchar[], model_id), true)
order by
    is_flat asc,
    reference_date desc,
    list_position(coalesce($models::varchar[], $preferred), model_id) asc nulls last,
    basis = 'external' asc,
    model_id asc
limit 1
