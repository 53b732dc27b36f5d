# Draws ../Cases/survival.csv, and prints the values that CoxTests and CensoringTests expect of it.
library(survival)
set.seed(27)
n <- 300
exact <- function(v) round(64 * v) / 64
x <- exact(rnorm(n))
z <- exact(0.5 * x + rnorm(n) + 3)
site <- sample(1:3, n, TRUE)
death <- ceiling(8 * site * rexp(n, exp(0.7 * x - 0.4 * (z - 3))))
end <- sample(1:40, n, TRUE)
time <- pmin(death, end)
level <- exact(1 + x - 0.5 * z + rnorm(n))
rows <- data.frame(
  x, z, site, time, event = as.integer(death <= end), entry = floor(time * runif(n) * rbinom(n, 1, 0.5)),
  weight = sample(1:4, n, TRUE), noisy = exact(x + 0.5 * rnorm(n)), fine = time + (1:n) / 512,
  level = pmin(pmax(level, -1), 1), side = (level > 1) - (level < -1))
write.csv(rows, "../Cases/survival.csv", row.names = FALSE, quote = FALSE)

show <- function(name, values) cat(name, sprintf("%.8f", values), "\n")
cox <- function(name, formula, w = rep(1, n)) {
  environment(formula) <- environment()
  fit <- coxph(formula, rows, weights = w, robust = TRUE, id = 1:n, control = coxph.control(eps = 1e-11))
  show(name, c(coef(fit), sqrt(diag(vcov(fit))), fit$concordance[["concordance"]]))
  invisible(fit)
}
cox("no ties", Surv(fine, event) ~ x + z)
cox("ties", Surv(time, event) ~ x + z)
cox("strata", Surv(time, event) ~ x + z + strata(site))
cox("entry", Surv(entry, time, event) ~ x + z)
cox("all", Surv(entry, time, event) ~ x + z + strata(site), rows$weight)
fit <- coxph(Surv(time, event) ~ x + z + strata(site), rows)
show("survival", summary(survfit(fit, data.frame(x = 1, z = 2, site = 2)), times = c(3, 10))$surv)

# Nakamura's corrected partial score, for noise of sd 0.5 in the first column.
w <- cbind(rows$noisy, rows$z)
score <- function(theta) {
  risk <- exp(w %*% theta)[, 1]
  terms <- sapply(which(rows$event == 1), function(i) {
    set <- rows$fine >= rows$fine[i]
    w[i, ] - colSums(w[set, , drop = FALSE] * risk[set]) / sum(risk[set]) + c(0.25 * theta[1], 0)
  })
  rowSums(terms)
}
theta <- c(0.5, -0.3)
for (step in 1:20) {
  jacobian <- sapply(1:2, function(j) (score(theta + 1e-6 * (1:2 == j)) - score(theta)) / 1e-6)
  theta <- theta - solve(jacobian, score(theta))
}
show("Nakamura", theta)

low <- ifelse(rows$side < 0, NA, rows$level)
high <- ifelse(rows$side > 0, NA, rows$level)
fit <- survreg(Surv(low, high, type = "interval2") ~ x + z, rows, dist = "gaussian", robust = TRUE)
show("Tobit", c(coef(fit), sqrt(diag(vcov(fit)))[2:3]))
