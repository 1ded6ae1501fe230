# Writes fits.csv from choices.csv, whose choices are simulated. Run here: Rscript fit.R
library(BradleyTerry2)
choices <- read.csv("choices.csv")
systems <- sort(unique(c(choices$condition, choices$other_condition)))
first <- data.frame(system = factor(choices$condition, systems), is_a = 1)
second <- data.frame(system = factor(choices$other_condition, systems), is_a = 0)
score <- choices$score
# Here s3 never wins, so only the bias-reduced fit is finite.
beaten <- ifelse(first$system == "s3", 0, ifelse(second$system == "s3", 1, score))
rows <- function(model, fit) {
  data.frame(model, term = sub("system", "", names(coef(fit))), estimate = coef(fit),
             se = sqrt(diag(vcov(fit))), version = as.character(packageVersion("BradleyTerry2")))
}
plain <- BTm(cbind(score, 1 - score), first, second, ~system, id = "system")
side <- BTm(cbind(score, 1 - score), first, second, ~system + is_a, id = "system")
separated <- BTm(cbind(beaten, 1 - beaten), first, second, ~system, id = "system", br = TRUE)
fits <- rbind(rows("plain", plain), rows("side", side), rows("separated", separated))
write.csv(fits, "fits.csv", row.names = FALSE)
