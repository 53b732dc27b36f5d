# Simulates cohort.csv, and prints the figures that CoxTests and CensoringTests expect. Run it in this folder.
library(survival)
set.seed(1)
n <- 200
d <- data.frame(x = round(rnorm(n), 2), site = sample(c("north", "south"), n, TRUE), arm = sample(c("a", "b"), n, TRUE))
life <- rexp(n, ifelse(d$site == "north", 0.1, 0.3) * exp(0.6 * d$x - 0.5 * (d$arm == "b")))
end <- runif(n, 2, 12)
d$start <- sample(0:4, n, TRUE) / 2
d$time <- d$start + ceiling(2 * pmin(life, end)) / 2
d$status <- 1 + (life <= end)
d$w <- sample(1:3, n, TRUE)
truth <- round(exp(1 + 0.5 * d$x + rnorm(n, sd = 0.6)), 2)
limit <- sample(c(1.5, 2), n, TRUE)
d$low <- truth < limit
d$level <- pmin(pmax(truth, limit), 8)
d$written <- paste0(ifelse(d$low, "<", ifelse(truth > 8, ">", "")), d$level)
write.csv(d, "cohort.csv", row.names = FALSE, quote = FALSE)

options(digits = 8)
plain <- coxph(Surv(time, status) ~ x + arm, d)
print(c(coef(plain), events = plain$nevent, plain$concordance["concordance"]))
full <- coxph(Surv(start, time, status) ~ x + arm + strata(site), d, weights = w)
print(coef(full))
new <- data.frame(x = c(1, -1), arm = c("a", "b"), site = c("north", "south"))
print(summary(survfit(plain, new), times = 5)$surv)
print(summary(survfit(full, new), times = 5)$surv)

lower <- ifelse(d$low, NA, log(d$level))
print(coef(survreg(Surv(lower, ifelse(truth > 8, NA, log(d$level)), type = "interval2") ~ x, d, dist = "gaussian")))
print(coef(survreg(Surv(log(level), !low, type = "left") ~ x, d, dist = "gaussian")))
