{# The ratio of two models' summed scores with its 95% interval, for each group of `keys`.
   `by_round` has the keys, `reference_date`, and the round's sums `own` and `other`.

   Summing a round allows for any likeness between its places and horizons. Neighbouring rounds are
   alike too, so the variance is read from the slowest cosine waves of the rounds' contributions, and
   the interval is Student's (Lazarus, Lewis, Stock and Watson 2018). docs/comparing.md has more. #}
{% macro ratio_intervals(by_round, keys) -%}
    {%- set keys = keys | join(', ') -%}
    {%- set t_975 = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228, 2.201,
        2.179, 2.16, 2.145, 2.131, 2.12, 2.11, 2.101, 2.093, 2.086] -%}
    with shares as (
        select
            *,
            sum(own) over whole / nullif(sum(other) over whole, 0) as ratio,
            own / nullif(sum(own) over whole, 0) as own_share,
            other / nullif(sum(other) over whole, 0) as other_share,
            (own_share + other_share) / 2 as weight,
            (own_share - other_share) / nullif(weight, 0) as gap
        from {{ by_round }}
        window whole as (partition by {{ keys }})
    ),

    -- Time runs by the share of the score, since a few weeks at the peak hold most of it.
    timed as (
        select
            *,
            sum(weight) over in_order - weight / 2 as elapsed,
            gap * lag(gap) over in_order as gap_product
        from shares
        window in_order as (partition by {{ keys }} order by reference_date)
    ),

    -- A season says little of how alike its neighbouring rounds are. So their correlation is taken
    -- as 0.6, which hubs' teams show, unless its own upper 95% bound is lower.
    described as (
        select
            *,
            1 / sum(weight * weight) over whole as n_effective,
            count(gap) over whole as n_scored,
            coalesce(
                sum(gap_product) over whole / nullif(sum(gap * gap) over whole, 0), 0
            ) + 1.645 / sqrt(greatest(n_scored, 1)) as bound,
            case when n_scored < 8 then 0.6 else least(greatest(bound, 0), 0.6) end as likeness
        from timed
        window whole as (partition by {{ keys }})
    ),

    waves as (
        select
            {{ keys }},
            any_value(ratio) as ratio,
            any_value(n_scored) as n_scored,
            2 * power(sum((own_share - other_share) * cos(pi() * wave * elapsed)), 2) as wave_power,
            -- A wave has less power than the mean has variance, by the spectrum of an AR(1).
            1 + any_value(2 * likeness / power(1 - likeness, 2))
            * (1 - cos(least(pi() * wave / any_value(n_effective), pi()))) as correction
        from (
            select
                *,
                unnest(generate_series(
                    1, least(greatest(cast(floor(n_effective / 2 + 1e-9) as integer), 1), {{ t_975 | length }})
                )) as wave
            from described
        ) as each_wave
        group by {{ keys }}, wave
    ),

    widths as (
        select
            {{ keys }},
            any_value(ratio) as ratio,
            case
                when any_value(n_scored) > 1
                    then list_extract({{ t_975 }}, count(*)) * sqrt(avg(wave_power * correction))
            end as half_width
        from waves
        group by {{ keys }}
    )

    select {{ keys }}, ratio, ratio * exp(-half_width) as lower_95, ratio * exp(half_width) as upper_95
    from widths
{%- endmacro %}
