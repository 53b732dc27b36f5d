# Draws ../Cases/families.csv, and prints the values that FamilyReferenceTests expects of it.
set.seed(16)
n <- 400
exact <- function(v) round(64 * v) / 64
x <- rnorm(n)
z <- exact(0.5 * x + rnorm(n) + 3)
time <- 2^sample(-1:2, n, TRUE)
rows <- data.frame(
  x = exact(x + 0.5 * rnorm(n)), z, time, weight = sample(1:4, n, TRUE), site = sample(1:20, n, TRUE),
  yes = rbinom(n, 1, plogis(1 + x - 0.5 * z)), count = rnbinom(n, size = 4, mu = time * exp(1 + 0.5 * x - 0.3 * z)))
rows$gapped <- ifelse(runif(n) < plogis(-1.5 + 1.5 * rows$yes), NA, rows$x)
write.csv(rows, "../Cases/families.csv", row.names = FALSE, quote = FALSE)

show <- function(name, values) cat(name, sprintf("%.8f", values), "\n")
exactly <- glm.control(epsilon = 1e-14)
hc3 <- function(fit) {
  bread <- summary(fit)$cov.unscaled
  terms <- model.matrix(fit) * residuals(fit, "working") * fit$weights / (1 - hatvalues(fit))
  sqrt(diag(bread %*% crossprod(terms) %*% bread))
}
for (w in list(rep(1, n), rows$weight)) {
  fit <- glm(yes ~ x + z, binomial, rows, weights = w, control = exactly)
  show("logistic", c(coef(fit), hc3(fit)))
  fit <- glm(count ~ x + z + offset(log(time)), poisson, rows, weights = w, control = exactly)
  show("Poisson", c(coef(fit), hc3(fit)))
}
show("logistic, no intercept", coef(glm(yes ~ x + z - 1, binomial, rows, control = exactly)))
show("Poisson, no intercept", coef(glm(count ~ x + z - 1 + offset(log(time)), poisson, rows, control = exactly)))

# Roots and sandwiches by numerical derivatives alone.
slopes <- function(f, at, h = 1e-4) sapply(seq_along(at), function(j) (f(replace(at, j, at[j] + h)) - f(replace(at, j, at[j] - h))) / (2 * h))
root <- function(terms, at) {
  total <- function(b) colSums(terms(b))
  for (i in 1:6) at <- at - solve(slopes(total, at), total(at))
  bread <- solve(slopes(total, at))
  c(at[1:3], sqrt(diag(bread %*% crossprod(terms(at)) %*% t(bread)))[1:3])
}
D <- 0.25
conditional <- function(b, x) {
  delta <- cbind(1, x + rows$yes * D * b[2], rows$z)
  delta * c(rows$yes - plogis(delta %*% b[1:3] - D * b[2]^2 / 2))
}
corrected <- function(b, x) {
  m <- rows$time * exp(b[1] + b[2] * x + b[3] * rows$z - D * b[2]^2 / 2)
  rows$count * cbind(1, x, rows$z) - m * cbind(1, x - D * b[2], rows$z)
}
show("conditional score", root(function(b) conditional(b, rows$x), c(1, 1, -0.5)))
show("corrected score", root(function(b) corrected(b, rows$x), c(1, 0.5, -0.3)))

# With gaps, each row's term is its mean under a working model, found on a grid. The model's own score is stacked below.
grid <- seq(-5, 5, 0.5)
isGap <- is.na(rows$gapped)
stacked <- function(term, isCount, gap = isGap) function(b) {
  total <- 0
  sums <- 0
  for (u in grid) for (v in if (isCount) grid else 0) {
    centre <- b[7] + b[8] * rows$z
    x <- ifelse(gap, centre + b[9] * u, rows$gapped)
    t <- b[4] + b[5] * x + b[6] * rows$z + if (isCount) b[10] * v + log(rows$time) else 0
    chance <- dnorm(u) * dnorm(v) * if (isCount) dpois(rows$count, exp(t)) else dbinom(rows$yes, 1, plogis(t))
    r <- if (isCount) rows$count - exp(t) else rows$yes - plogis(t)
    e <- x - centre
    total <- total + chance
    sums <- sums + chance * cbind(term(b, x), r, r * x, r * rows$z, e, e * rows$z, e^2 - b[9]^2, if (isCount) r * v)
  }
  sums / total
}
show("conditional score, gaps", root(stacked(conditional, FALSE), c(1, 1, -0.5, 1, 0.8, -0.5, -1.2, 0.4, 1)))

# The counts are overdispersed, so each row that shows x also tells the fill's error, by its odds of a gap.
bends <- function(v) {
  v <- (v - mean(v)) / sqrt(mean((v - mean(v))^2))
  cbind(v, abs(v), pmin(1, pmax(-1, v)))
}
causes <- cbind(1, bends(rows$count))
# Each slope has a standard normal prior, beside the test's hundred copies of the rows.
loss <- function(g) sum(g[-1]^2) / 2 - 100 * sum(dbinom(isGap, 1, plogis(causes %*% g), log = TRUE))
odds <- ifelse(isGap, 0, exp(causes %*% optim(rep(0, 4), loss, method = "BFGS", control = list(reltol = 1e-15))$par))
reweighed <- function(b) (1 + odds) * stacked(corrected, TRUE)(b) - odds * stacked(corrected, TRUE, rep(TRUE, n))(b)
show("corrected score, gaps", root(reweighed, c(1, 0.5, -0.3, 0.8, 0.4, -0.3, -1.2, 0.4, 1, 0.5)))
