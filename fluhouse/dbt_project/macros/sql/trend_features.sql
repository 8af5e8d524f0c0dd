-- The linter misjudges the depth of loops within a macro.
-- noqa: disable=LT02

{# Fourth roots steady the variance, and the row's own `scale` makes series comparable. #}
{% macro root(value) -%}
    sqrt(sqrt(abs({{ value }}) / scale + 0.01))
{%- endmacro %}

{# Computes the features of shape, by `cell`. No row sees a later week, so that a row in training
   looks as it did when it was the newest: with a scale from the whole history, a high level would
   always mean that the peak is near.

   `cells` holds `described_weeks`, numbered: a `series` has its weeks' `cell`s, and weeks are
   compared within their `peers` and their `neighbours`. Only the rows that are `is_wanted` come
   back, and `is_recent` marks those and the year before each.

   A window sorts every column that passes through it, so each runs on a few numbers alone and is
   joined back by `cell`. A week's neighbour in time is `cell` plus or minus one. #}
{% macro trend_features(cells) -%}
    with cells as not materialized (
        select
            *,
            (series << 16) + weeks_from_christmas as same_week,
            case when in_season and not is_atypical then value end as typical,
            case when not is_atypical then sqrt(sqrt(abs(value))) end as plain_root
        from {{ cells }}
    ),

    so_far as (
        select
            series,
            cell,
            value,
            plain_root,
            is_wanted,
            is_recent,
            -- A young series has too few typical weeks, and goes by all that it has.
            count(typical) over by_week >= 10 as is_grown,
            if(is_grown, count(typical) over by_week, count(value) over by_week) as n_weeks,
            if(is_grown, sum(typical) over by_week, sum(value) over by_week) / n_weeks as mean,
            case when n_weeks >= 4 and mean > 0 then 3 * mean end as scale,
            if(
                is_grown,
                sum(sqrt(sqrt(abs(typical)))) over by_week,
                sum(sqrt(sqrt(abs(value)))) over by_week
            ) / n_weeks as mean_root,
            if(lag(cell) over by_week = cell - 1, lag(value) over by_week, null) as before_1,
            case cell - 2
                when lag(cell) over by_week then lag(value) over by_week
                when lag(cell, 2) over by_week then lag(value, 2) over by_week
            end as before_2,
            is_atypical or lag(is_atypical, 2, false) over by_week as is_near_break,
            max(value) over by_season as season_peak,
            sum(value) over by_season as season_sum
        from cells
        window
            by_week as (partition by series order by cell rows unbounded preceding),
            by_season as (
                partition by series, season_start_year order by cell rows unbounded preceding
            )
    ),

    lately as (
        select
            cell,
            scale,
            {{ root('value') }} as root,
            root - mean_root / sqrt(sqrt(scale)) as level,
            root - {{ root('before_1') }} as change_1,
            root - {{ root('before_2') }} as change_2,
            {{ root('season_peak') }} - root as below_peak,
            season_sum / scale as season_total,
            cast(cell - max(if(value = season_peak, cell, null)) over so_far as integer)
                as weeks_since_peak,
            -- Free of the row's own scale, which in a young series is far from a later row's.
            abs(2 * change_1 - change_2) * sqrt(sqrt(scale)) as bend,
            if(is_near_break, null, bend) as typical_bend,
            if(
                count(typical_bend) over last_half_year >= 2,
                avg(typical_bend) over last_half_year,
                avg(bend) over last_half_year
            ) / sqrt(sqrt(scale)) as noisiness,
            -- The past year tells a series with a high floor from one that falls to nothing.
            sqrt(sqrt(abs(value))) as own_root,
            case when not is_near_break
                then (own_root + sqrt(sqrt(abs(before_1))) + sqrt(sqrt(abs(before_2)))) / 3
            end as smooth_root,
            case when count(plain_root) over last_year >= 20 then sqrt(sqrt(scale)) end as unit,
            (own_root - min(smooth_root) over last_year) / unit as above_year_low,
            (max(smooth_root) over last_year - own_root) / unit as below_year_high,
            (own_root - avg(plain_root) over last_year) / unit as above_year_mean,
            stddev_samp(plain_root) over last_year / unit as year_sd
        from so_far
        where is_recent
        window
            so_far as (partition by series order by cell rows unbounded preceding),
            last_half_year as (partition by series order by cell range 25 preceding),
            last_year as (partition by series order by cell range 51 preceding)
        qualify is_wanted
    ),

    -- These look ahead, so they are only ever averaged over earlier seasons.
    ahead as (
        select
            cells.cell,
            cells.same_week,
            cells.plain_root,
            {% for weeks in range(1, 6) %}
                after_{{ weeks }}.plain_root - cells.plain_root as after_{{ weeks }},
            {% endfor %}
        from cells
        {% for weeks in range(1, 6) %}
            left join cells as after_{{ weeks }} on cells.cell + {{ weeks }} = after_{{ weeks }}.cell
        {% endfor %}
        where
            cells.plain_root is not null
            and cells.same_week in (select wanted.same_week from cells as wanted where wanted.is_wanted)
    ),

    earlier_seasons as (
        select
            cells.cell,
            avg(ahead.plain_root) as usual_root,
            {% for weeks in range(1, 6) %}
                avg(ahead.after_{{ weeks }}) as usual_{{ weeks }},
            {% endfor %}
        from cells
        inner join ahead on cells.same_week = ahead.same_week and ahead.cell <= cells.cell - 26
        where cells.is_wanted
        group by cells.cell
    ),

    own as materialized (
        select
            cells.cell,
            cells.peers,
            cells.neighbours,
            lately.* exclude (cell, bend, typical_bend, own_root, smooth_root, unit),
            {% for weeks in [3, 4, 8] %}
                root - {{ root('before_%d.value' % weeks) }} as change_{{ weeks }},
            {% endfor %}
            (change_1 + change_2) / 3 as slope,
            (cells.plain_root - earlier_seasons.usual_root) / sqrt(sqrt(scale)) as anomaly,
            {% for weeks in range(1, 6) %}
                earlier_seasons.usual_{{ weeks }} / sqrt(sqrt(scale)) as usual_change_{{ weeks }},
            {% endfor %}
        from cells
        inner join lately using (cell)
        left join earlier_seasons using (cell)
        {% for weeks in [3, 4, 8] %}
            left join cells as before_{{ weeks }} on cells.cell - {{ weeks }} = before_{{ weeks }}.cell
        {% endfor %}
    ),

    of_peers as (
        select
            peers,
            avg(root) as peer_level,
            {% for name in ['change_1', 'change_2', 'change_4', 'below_peak', 'anomaly'] %}
                avg({{ name }}) as peer_{{ name }},
            {% endfor %}
            {% for weeks in range(1, 6) %}
                avg(usual_change_{{ weeks }}) as peer_usual_change_{{ weeks }},
            {% endfor %}
            2 * peer_change_1 - peer_change_2 as peer_acceleration,
            avg(sign(change_1)) as peers_rising
        from own
        group by peers
    ),

    of_neighbours as (
        select neighbours, avg(change_1) as region_change_1, avg(change_2) as region_change_2
        from own
        group by neighbours
    )

    select
        cell,
        scale,
        weeks_since_peak,
        level,
        {% for weeks in [1, 2, 3, 4, 8] %}change_{{ weeks }}, {% endfor %}
        slope,
        below_peak,
        season_total,
        anomaly,
        columns('^usual_change_'),
        noisiness,
        peer_level,
        root - peer_level as above_peers,
        of_peers.* exclude (peers, peer_level),
        of_neighbours.* exclude (neighbours),
        above_year_low,
        below_year_high,
        above_year_mean,
        year_sd
    from own
    inner join of_peers using (peers)
    inner join of_neighbours using (neighbours)
{%- endmacro %}
