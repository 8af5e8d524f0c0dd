select * from intensity_thresholds_as_of($day, $signal)
where location = $place
