select * from rise_chances_as_of($day, $signal)
where location = $place and coalesce(list_contains($models::varchar[], model_id), true)
order by
    reference_date desc,
    list_position(coalesce($models::varchar[], $preferred), model_id) asc nulls last,
    basis = 'external' asc,
    model_id asc
limit 1
