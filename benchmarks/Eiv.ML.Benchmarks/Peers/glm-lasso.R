# Times five-fold cv.glmnet for a family, with gaps filled by the mean, serially and (with doParallel) on all cores.
# Prints the faster median in seconds, and then the coefficients.
suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
n <- as.integer(args[2])
p <- as.integer(args[3])
rows <- matrix(readBin(args[1], "numeric", n * (p + 1), size = 4), n, p + 1, byrow = TRUE)
z <- apply(rows[, 1:p], 2, function(column) replace(column, is.na(column), mean(column, na.rm = TRUE)))

set.seed(1)
run <- function(parallel) cv.glmnet(z, rows[, p + 1], family = args[4], nfolds = 5, parallel = parallel)
timed <- function(parallel) median(replicate(3, system.time(run(parallel))[["elapsed"]]))
fit <- run(FALSE)
seconds <- timed(FALSE)
if (requireNamespace("doParallel", quietly = TRUE)) {
  doParallel::registerDoParallel(cores = parallel::detectCores())
  seconds <- min(seconds, timed(TRUE))
}
cat(seconds, coef(fit, s = "lambda.min")[-1], "\n")
