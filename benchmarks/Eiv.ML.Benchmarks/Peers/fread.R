# Reads a CSV file with fread on all cores, fits y on its other columns with lm, and prints the slopes.
library(data.table)
rows <- fread(commandArgs(trailingOnly = TRUE)[1], nThread = parallel::detectCores())
cat(format(coef(lm(y ~ ., rows))[-1], digits = 15), "\n")
