# A model in plain R: each location's recent growth, carried on and fading.
#
# Copy this file into a home, and add these lines to its fluhouse.toml:
#
#   [models.fading-growth]
#   command = ["Rscript", "model.R"]
#   files = ["model.R"]
#   parameters = { fading = 0.5 }

# Codes such as "NA" and "01" must stay text.
read <- function(name) read.csv(name, colClasses = "character", na.strings = "")
history <- transform(read("history.csv"), date = as.Date(date), value = as.numeric(value))
tasks <- transform(read("tasks.csv"), target_end_date = as.Date(target_end_date))
settings <- with(read("settings.csv"), setNames(value, name))

fading <- if ("fading" %in% names(settings)) as.numeric(settings[["fading"]]) else 0.5
levels <- c(0.01, 0.025, seq(0.05, 0.95, by = 0.05), 0.975, 0.99)

forecast_task <- function(task) {
  known <- history[history$signal == settings[["signal"]] & history$location == task$location, ]
  if (nrow(known) < 9) return(NULL)
  logs <- log1p(tail(known$value, 9))
  growth <- diff(logs)
  weeks_ahead <- max(round(as.numeric(task$target_end_date - max(known$date)) / 7), 1)
  centre <- tail(logs, 1) + tail(growth, 1) * sum(fading^seq_len(weeks_ahead))
  spread <- sqrt(mean(growth^2) * weeks_ahead)
  data.frame(
    location = task$location,
    horizon = task$horizon,
    output_type = "quantile",
    output_type_id = levels,
    value = expm1(qnorm(levels, centre, spread))
  )
}

forecasts <- lapply(split(tasks, seq_len(nrow(tasks))), forecast_task)
write.csv(do.call(rbind, forecasts), "forecast.csv", row.names = FALSE)
