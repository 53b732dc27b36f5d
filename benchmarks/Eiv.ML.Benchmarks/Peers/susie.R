# Fits SuSiE with its defaults to each of several stacked samples, with gaps filled by the mean.
# Prints each one's posterior mean of the coefficients.
suppressMessages(library(susieR))
args <- commandArgs(trailingOnly = TRUE)
total <- as.integer(args[2])
p <- as.integer(args[3])
n <- as.integer(args[4])
rows <- matrix(readBin(args[1], "numeric", total * (p + 1), size = 4), total, p + 1, byrow = TRUE)
for (first in seq(1, total, by = n)) {
  sample <- rows[first:(first + n - 1), ]
  z <- apply(sample[, 1:p], 2, function(x) ifelse(is.na(x), mean(x, na.rm = TRUE), x))
  cat(coef(suppressWarnings(susie(z, sample[, p + 1])))[-1], "\n")
}
