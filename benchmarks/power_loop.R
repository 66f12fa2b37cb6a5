# One replicate of configs/matern_power.yaml, as a user of spatstat would write it.
suppressMessages(library(spatstat))

r <- seq(0, 0.25, length.out = 100)

p_values <- function(parent_intensity, radius) {
  X <- rMatClust(parent_intensity, radius, 100 / parent_intensity)
  if (npoints(X) < 2) return(c(L = NA, Linhom = NA))
  sapply(list(L = Lest, Linhom = Linhom), function(summary) {
    mad.test(X, summary, r = r, correction = "isotropic", nsim = 99, fix.n = TRUE,
             use.theory = TRUE, verbose = FALSE)$p.value
  })
}
