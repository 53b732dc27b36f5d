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

# lavaan catches the error that R's own time limit raises, so it runs in a child process.
job <- parallel::mcparallel({
  seconds <- system.time(
    fit <- sem(model, as.data.frame(rows), missing = "ml", fixed.x = FALSE, test = "none", baseline = FALSE)
  )[["elapsed"]]
  c(seconds, coef(fit)[1:p])
})
result <- parallel::mccollect(job, wait = FALSE, timeout = limit)[[1]]
if (is.null(result)) {
  invisible(tools::pskill(job$pid, tools::SIGKILL))
  result <- limit
}
stopifnot(is.numeric(result))
cat(format(result, digits = 12), "\n")
