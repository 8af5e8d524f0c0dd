select hub, round_id, cutoff from hub_rounds order by all
