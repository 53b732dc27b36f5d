# Times five-fold cv.glmnet, serially and (with doParallel) on all cores.
# Prints the faster median in seconds, then the slots of the five largest coefficients.
suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
n <- as.integer(args[2])
p <- as.integer(args[3])
rows <- matrix(readBin(args[1], "numeric", n * (p + 1), size = 4), n, p + 1, byrow = TRUE)
z <- rows[, 1:p]
y <- rows[, p + 1]

run <- function(parallel) cv.glmnet(z, y, nfolds = 5, parallel = parallel)
timed <- function(parallel) median(replicate(as.integer(args[4]), system.time(run(parallel))[["elapsed"]]))
fit <- run(FALSE)
seconds <- timed(FALSE)
if (requireNamespace("doParallel", quietly = TRUE)) {
  doParallel::registerDoParallel(cores = parallel::detectCores())
  seconds <- min(seconds, timed(TRUE))
}
cat(seconds, sort(order(-abs(coef(fit, s = "lambda.min")[-1]))[1:5]) - 1, "\n")
