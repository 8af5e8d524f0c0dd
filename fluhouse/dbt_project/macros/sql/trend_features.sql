-- The linter misjudges the depth of loops within a macro.
-- noqa: disable=LT02

{# Fourth roots steady the variance, and the row's own `scale` makes series comparable. #}
{% macro root(value) -%}
    sqrt(sqrt(abs({{ value }}) / scale + 0.01))
{%- endmacro %}

{% macro weeks_on(column, weeks) -%}
    {%- set bound = (weeks | abs) ~ (' following' if weeks > 0 else ' preceding') -%}
    first({{ column }}) over (by_week range between {{ bound }} and {{ bound }})
{%- endmacro %}

{# Adds the features of shape to `weeks`. No row sees a later week, so that a row in training looks
   as it did when it was the newest: with a scale from the whole history, a high level would always
   mean that the peak is near. There are only windows, which DuckDB skips for unused columns. #}
{% macro trend_features(weeks) -%}
    with running as (
        select
            *,
            case when in_season and not is_atypical then value end as typical,
            case when count(typical) over by_week >= 10 and avg(typical) over by_week > 0
                then 3 * avg(typical) over by_week
            end as scale,
            avg(sqrt(sqrt(abs(typical)))) over by_week as mean_root,
            max(value) over by_season as season_peak,
            sum(value) over by_season as season_sum,
            period_number - arg_max(period_number, (value, period_number)) over by_season
                as weeks_since_peak,
            case when not is_atypical then sqrt(sqrt(abs(value))) end as plain_root,
            {% for weeks in [1, 2, 3, 4, 8] %}
                {{ weeks_on('value', -weeks) }} as before_{{ weeks }},
            {% endfor %}
            {% for weeks in range(1, 6) %}
                {{ weeks_on('plain_root', weeks) }} - plain_root as after_{{ weeks }},
            {% endfor %}
        from {{ weeks }}
        window
            by_week as (partition by signal, location order by period_number),
            by_season as (partition by signal, location, season order by period_number)
    ),

    -- `after_...` looks ahead, so it is only ever averaged over earlier seasons.
    own as (
        select
            *,
            {{ root('value') }} as root,
            root - mean_root / sqrt(sqrt(scale)) as level,
            {% for weeks in [1, 2, 3, 4, 8] %}
                root - {{ root('before_' ~ weeks) }} as change_{{ weeks }},
            {% endfor %}
            (change_1 + change_2) / 3 as slope,
            {{ root('season_peak') }} - root as below_peak,
            season_sum / scale as season_total,
            (plain_root - avg(plain_root) over earlier_seasons) / sqrt(sqrt(scale)) as anomaly,
            {% for weeks in range(1, 6) %}
                avg(after_{{ weeks }}) over earlier_seasons / sqrt(sqrt(scale))
                    as usual_change_{{ weeks }},
            {% endfor %}
        from running
        window earlier_seasons as (
            partition by signal, location, weeks_from_christmas
            order by period_number range between unbounded preceding and 26 preceding
        )
    )

    select
        * exclude (
            typical, mean_root, season_peak, season_sum, plain_root, root,
            before_1, before_2, before_3, before_4, before_8,
            after_1, after_2, after_3, after_4, after_5
        ),
        avg(abs(2 * change_1 - change_2)) over last_half_year as noisiness,
        avg(root) over peers as peer_level,
        root - peer_level as above_peers,
        {% for name in ['change_1', 'change_2', 'change_4', 'below_peak', 'anomaly'] %}
            avg({{ name }}) over peers as peer_{{ name }},
        {% endfor %}
        {% for weeks in range(1, 6) %}
            avg(usual_change_{{ weeks }}) over peers as peer_usual_change_{{ weeks }},
        {% endfor %}
        2 * peer_change_1 - peer_change_2 as peer_acceleration,
        avg(sign(change_1)) over peers as peers_rising,
        avg(change_1) over neighbours as region_change_1,
        avg(change_2) over neighbours as region_change_2
    from own
    window
        last_half_year as (
            partition by signal, location order by period_number range 25 preceding
        ),
        peers as (partition by signal, peer_group, date),
        neighbours as (partition by signal, peer_group, region, date)
{%- endmacro %}
