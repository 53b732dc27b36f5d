# Prints the values that the tests in ../Equations and ../Nuisance expect. Run it from this folder.
suppressMessages({
  library(sandwich)
  library(clubSandwich)
})
case <- function(name) read.csv(file.path("../Cases", paste0(name, ".csv")))
show <- function(name, values) cat(name, ": ", paste(sprintf("%.8g", values), collapse = ", "), "\n", sep = "")
errors <- function(covariance) sqrt(diag(as.matrix(covariance)))
exactly <- glm.control(epsilon = 1e-14, maxit = 200)

# HC2, with Bell and McCaffrey's degrees of freedom. inverse_var gives weighted rows the leverage that hatvalues does.
hc2 <- function(name, fit) {
  covariance <- vcovCR(fit, seq_len(nobs(fit)), "CR2", inverse_var = TRUE)
  stopifnot(all.equal(errors(covariance), errors(vcovHC(fit, "HC2"))))
  test <- coef_test(fit, covariance, test = "Satterthwaite")
  show(paste(name, "HC2"), test$SE)
  show(paste(name, "degrees of freedom"), test$df_Satt)
  show(paste(name, "p"), test$p_Satt)
}

# CR3, which for a glm takes one Newton step towards each fit without a cluster. There is no factor (G - 1) / G.
cr3 <- function(name, fit, cluster) {
  x <- model.matrix(fit)
  w <- weights(fit, "working")
  information <- function(rows) crossprod(x[rows, , drop = FALSE] * sqrt(w[rows]))
  score <- function(rows) colSums(estfun(fit)[rows, , drop = FALSE]) * dispersion
  dispersion <- if (fit$family$family == "gaussian") sum((w * residuals(fit, "working"))^2) / sum(w) else 1
  steps <- sapply(unique(cluster), function(g) solve(information(cluster != g), score(cluster == g)))
  show(paste(name, "CR3"), sqrt(rowSums(steps^2)))
  show(paste(name, "CR3 by clubSandwich"), errors(vcovCR(fit, cluster, "CR3")))
}

rows <- case("families")[1:100, ]
for (name in c("unweighted", "weighted")) {
  w <- if (name == "weighted") rows$weight else rep(1, nrow(rows))
  linear <- glm(z ~ x + time, gaussian, rows, weights = w)
  logistic <- glm(yes ~ x + z, binomial, rows, weights = w, control = exactly)
  counts <- glm(count ~ x + z + offset(log(time)), poisson, rows, weights = w, control = exactly)
  hc2(paste(name, "linear"), lm(z ~ x + time, rows, weights = w))
  show(paste(name, "logistic HC3"), errors(vcovHC(logistic, "HC3")))
  show(paste(name, "Poisson HC3"), errors(vcovHC(counts, "HC3")))
  cr3(paste(name, "linear"), linear, rows$site)
  cr3(paste(name, "logistic"), logistic, rows$site)
  cr3(paste(name, "Poisson"), counts, rows$site)
}

fit <- lm(y ~ staff + sales + age, case("leverage"))
show("leverage", coef(fit))
hc2("leverage", fit)

rows <- case("poisson-outlier")
fit <- glm(y ~ x, poisson, rows, control = exactly)
show("poisson-outlier", coef(fit))
show("poisson-outlier HC3", errors(vcovHC(fit, "HC3")))
show("poisson-outlier, 1 - leverage", 1 - max(hatvalues(fit)))

# Without the treated cluster its slope has no information, and the Moore-Penrose inverse sets it to 0.
rows <- case("one-treated-cluster")
x <- model.matrix(~ x + treated, rows)
least <- function(kept) c(MASS::ginv(crossprod(x[kept, ])) %*% crossprod(x[kept, ], rows$y[kept]))
changes <- sapply(unique(rows$state), function(g) least(rows$state != g) - least(TRUE))
show("one-treated-cluster", least(TRUE))
show("one-treated-cluster jackknife", sqrt(rowSums(changes^2)))

# Nakamura's corrected score, with each row's own variance.
rows <- case("poisson-row-errors")
terms <- function(b) {
  m <- exp(b[1] + b[2] * rows$w + b[3] * rows$z - rows$se^2 * b[2]^2 / 2)
  rows$y * cbind(1, rows$w, rows$z) - m * cbind(1, rows$w - rows$se^2 * b[2], rows$z)
}
jacobians <- function(b, h = 1e-5) {
  sapply(1:3, function(j) (terms(b + h * (1:3 == j)) - terms(b - h * (1:3 == j))) / (2 * h), simplify = "array")
}
b <- coef(glm(y ~ w + z, poisson, rows))
for (step in 1:20) b <- b - solve(colSums(jacobians(b)), colSums(terms(b)))
each <- jacobians(b)
total <- colSums(each)
scores <- terms(b)
steps <- sapply(seq_len(nrow(rows)), function(i) solve(total - each[i, , ], scores[i, ]))
show("poisson-row-errors", b)
show("poisson-row-errors HC0", sqrt(rowSums(solve(total, t(scores))^2)))
show("poisson-row-errors HC3", sqrt(rowSums(steps^2)))

# The normal equations less each row's own noise, which lies along (0, 1, 0, g).
rows <- case("row-errors-by-group")
x <- model.matrix(~ a * g, rows)
noise <- crossprod(rows$s * cbind(0, 1, 0, rows$g))
show("row-errors-by-group", solve(crossprod(x) - noise, crossprod(x, rows$y)))
