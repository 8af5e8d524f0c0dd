{# Rows for which `condition` is false. Null passes: absence is for `grain` and `not_null`. #}
{% test always(model, condition, call='') %}
select *
from {{ model }}{{ call }}
where not ({{ condition }})
{% endtest %}
