with pairs as materialized (
    select compared.*
    from
        compare(
            null, null, among := $model_ids, first_round := $first, last_round := $last,
            only_locations := $locations, only_horizons := $horizons
        ) as compared
    inner join evaluation_sets as sets using (evaluation_set)
    where sets.signal = $signal
),

-- By its ratios to all the others, since they need not have forecast the same tasks.
best as (
    select evaluation_set, a as b
    from pairs
    where ratio > 0
    group by evaluation_set, a
    qualify row_number() over (partition by evaluation_set order by avg(ln(ratio)), a) = 1
)

select * from pairs
inner join best using (evaluation_set, b)
order by evaluation_set, ratio, a
