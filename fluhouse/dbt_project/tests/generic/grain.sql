{# One row for each combination of `columns`, none of them null unless listed in `nullable`.
   `call` holds the arguments where the model is a table macro. #}
{% test grain(model, columns, nullable=[], call='') %}
select {{ columns | join(', ') }}, count(*) as n_rows
from {{ model }}{{ call }}
group by all
having
    count(*) > 1
    {% for column in columns if column not in nullable %}
        or {{ column }} is null
    {% endfor %}
{% endtest %}
