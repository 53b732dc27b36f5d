# Fits a Cox model to each of several stacked samples, whose last feature marks the events: by coxph,
# or by five-fold cv.glmnet. Prints each one's seconds, and then its coefficients.
suppressMessages(library(survival))
args <- commandArgs(trailingOnly = TRUE)
total <- as.integer(args[2])
p <- as.integer(args[3]) - 1
n <- as.integer(args[4])
rows <- matrix(readBin(args[1], "numeric", total * (p + 2), size = 4), total, p + 2, byrow = TRUE)
fit <- if (args[5] == "coxph") function(z, y) coef(coxph(y ~ z)) else {
  suppressMessages(library(glmnet))
  function(z, y) coef(cv.glmnet(z, y, family = "cox", nfolds = 5), s = "lambda.min")[, 1]
}
set.seed(1)
for (first in seq(1, total, by = n)) {
  sample <- rows[first:(first + n - 1), ]
  seconds <- system.time(theta <- fit(sample[, 1:p], Surv(sample[, p + 2], sample[, p + 1])))[["elapsed"]]
  cat(seconds, format(theta, digits = 12), "\n")
}
