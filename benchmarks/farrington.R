# Writes the alarms of Farrington's method, in its first form and as Noufaily and others improved it.
# Arguments: the counts' CSV file, how many of the last weeks to watch, and the file to write.
suppressMessages(library(surveillance))
given <- commandArgs(trailingOnly = TRUE)
cases <- read.csv(given[1])
settings <- list(
  "Farrington 1996" = list(b = 4, w = 3, noPeriods = 1, weightsThreshold = 1, pastWeeksNotIncluded = 3, pThresholdTrend = 0.05),
  "Farrington improved" = list(b = 4, w = 3, noPeriods = 10, weightsThreshold = 2.58, pastWeeksNotIncluded = 26, pThresholdTrend = 1, thresholdMethod = "nbPlugin")
)
alarms_of <- function(own, method) {
  watched <- tail(seq_len(nrow(own)), as.integer(given[2]))
  control <- c(settings[[method]], list(range = watched, alpha = 0.005))
  found <- suppressWarnings(farringtonFlexible(sts(own$value, frequency = 52), control))
  cbind(own[watched, c("location", "date")], method)[which(alarms(found)), ]
}
by_method <- lapply(names(settings), function(method) {
  do.call(rbind, lapply(split(cases, cases$location), alarms_of, method))
})
write.csv(do.call(rbind, by_method), given[3], row.names = FALSE)
