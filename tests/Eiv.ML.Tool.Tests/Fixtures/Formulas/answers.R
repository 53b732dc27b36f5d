# Writes trial.csv, and what R's lm and glm make of it: Rscript answers.R
library(splines)
set.seed(25)
n <- 400
d <- data.frame(
  age = round(runif(n, 18, 80)), dose = round(exp(rnorm(n, 1, 0.6)), 2), x = round(rnorm(n), 3),
  site = sample(c("north", "south", "east"), n, TRUE, c(0.5, 0.3, 0.2)), sex = sample(c("f", "m"), n, TRUE),
  grade = sample(c(1, 2, 10), n, TRUE), smoker = runif(n) < 0.4, years = round(runif(n, 0.5, 3), 1)
)
signal <- with(d, 0.5 * log(dose) + 0.4 * x - 0.2 * x^2 + 0.3 * (sex == "m") * x + sin(age / 15) / 2 + 0.3 * (site == "south"))
d$y <- round(exp(1 + (signal + rnorm(n, 0, 0.5)) / 2), 3)
d$ill <- rbinom(n, 1, plogis(signal - 0.5))
d$visits <- rpois(n, d$years * exp(signal / 2))
write.csv(d, "trial.csv", row.names = FALSE, quote = FALSE)

cases <- list(
  c("linear", "y ~ log(dose) + sex + x", 'age > 30 & site == "north"'),
  c("linear", "log(y) ~ x * sex + I(x^2)", 'site != "east"'),
  c("linear", "sqrt(y) ~ . - ill - visits - years", "!smoker | age <= 50"),
  c("linear", "y ~ ns(age, 4) + scale(dose)", "dose < 8"),
  c("linear", "y ~ factor(grade) * site + exp(x/2)", "age >= 20"),
  c("linear", "I(y/years) ~ sqrt(dose) + site:x + I((age - 50)^2/100)", "abs(x) < 2"),
  c("linear", "scale(y) ~ 0 + site + x:dose", "grade %in% c(1, 10)"),
  c("linear", "y ~ (x + log(dose) + smoker)^2", 'site %in% c("north", "south") & years > 0.7'),
  c("linear", "y ~ sex/x + I(age > 40)", "dose * 2 > x + 1"),
  c("logistic", "ill ~ log(dose) + x * sex", "age > 25"),
  c("logistic", "I(y > 3.5) ~ ns(x, df = 3) + factor(site)", '(sex == "f" | age < 70) & dose > 1'),
  c("poisson", "visits ~ scale(age) + x + site + offset(log(years))", "smoker == FALSE"),
  c("poisson", "visits ~ log2(dose) + sex:x + ns(age, knots = c(35, 60))", "years >= 1")
)
answers <- do.call(rbind, lapply(cases, function(case) {
  rows <- d[eval(parse(text = case[3]), d), ]
  family <- switch(case[1], logistic = binomial(), poisson = poisson())
  fit <- if (is.null(family)) lm(as.formula(case[2]), rows) else glm(as.formula(case[2]), family, rows, epsilon = 1e-12)
  values <- c(coef(fit), "(rows)" = nrow(rows))
  if (!is.null(family)) values <- c(values, "(events)" = sum(fit$y), "(deviance)" = fit$deviance, "(null deviance)" = fit$null.deviance)

  # The first rows of the whole file, some of which the condition left out.
  scores <- setNames(predict(fit, d[1:8, ], type = "response"), paste("(prediction)", 1:8))
  data.frame(family = case[1], formula = case[2], where = case[3], name = names(c(values, scores)), value = c(values, scores))
}))
write.table(answers, "answers.tsv", sep = "\t", row.names = FALSE, quote = FALSE)
