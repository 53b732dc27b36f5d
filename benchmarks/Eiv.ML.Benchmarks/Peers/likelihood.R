# Times lavaan's full-information likelihood for the label's regression on all slots, with standard errors.
# Prints the seconds, then the slopes. It can take many minutes, so it is stopped at a limit, and then has no slopes.
suppressMessages(library(lavaan))
args <- commandArgs(trailingOnly = TRUE)
n <- as.integer(args[2])
p <- as.integer(args[3])
rows <- matrix(readBin(args[1], "numeric", n * (p + 1), size = 4), n, p + 1, byrow = TRUE)
rows[is.nan(rows)] <- NA
colnames(rows) <- c(paste0("x", 1:p), "y")

# The test against the saturated model and the baseline model are of no use here, and would only slow lavaan down.
model <- paste("y ~", paste0("x", 1:p, collapse = " + "))
limit <- as.numeric(args[4])
fitted <- function() {
  setTimeLimit(elapsed = limit, transient = TRUE)
  on.exit(setTimeLimit())
  sem(model, as.data.frame(rows), missing = "ml", fixed.x = FALSE, test = "none", baseline = FALSE)
}
seconds <- system.time(fit <- try(fitted(), silent = TRUE))[["elapsed"]]
if (seconds >= limit) cat(limit, "\n") else cat(seconds, format(coef(fit)[1:p], digits = 12), "\n")
