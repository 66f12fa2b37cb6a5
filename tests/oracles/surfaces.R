# Variograms, trend surfaces, inverse distance and kriging on Meuse, from gstat, spdep and lm.
# Run from the repository's root: Rscript tests/oracles/surfaces.R
suppressMessages({library(gstat); library(spdep); library(jsonlite)})

meuse <- read.csv("studies/ppstudy/files/data/meuse.csv")
places <- data.frame(x = c(179500, 180200, 181000, 178700, 181072), y = c(330500, 331900, 333100, 333000, 333611))
sample_variogram <- function(...) variogram(zinc ~ 1, ~ x + y, meuse, ...)
columns <- function(found) list(pairs = found$np, distance = found$dist, gamma = found$gamma)
usual <- sample_variogram()

# gstat measures directions clockwise from north, so its 60 degrees are our 30.
directional <- sample_variogram(cutoff = 1205, width = 120.5, alpha = 60, tol.hor = 20)

correlogram <- sapply(1:6, function(k) {
  band <- dnearneigh(as.matrix(meuse[1:2]), (k - 1) * 200.5, k * 200.5)
  weights <- nb2listw(band, style = "B", zero.policy = TRUE)
  moran(meuse$zinc, weights, nrow(meuse), Szero(weights), zero.policy = TRUE)$I
})

surfaces <- lapply(1:3, function(degree) lm(zinc ~ poly(x, y, degree = degree), meuse))
lower <- c(list(lm(zinc ~ 1, meuse)), surfaces)
trend <- lapply(1:3, function(degree) {
  fit <- surfaces[[degree]]
  step <- anova(lower[[degree]], fit)
  list(
    f = step$F[2], p = step$`Pr(>F)`[2], residual = step$RSS[2],
    overall_f = unname(summary(fit)$fstatistic[1]), r_squared = summary(fit)$r.squared,
    estimates = unname(predict(fit, places)), press = sum(rstandard(fit, type = "predictive")^2)
  )
})

inverse_distance <- function(power, ...) list(
  estimates = idw(zinc ~ 1, ~ x + y, meuse, places, idp = power, debug.level = 0, ...)$var1.pred,
  left_out = krige.cv(zinc ~ 1, ~ x + y, meuse, set = list(idp = power), verbose = FALSE, ...)$var1.pred
)

kriging <- lapply(c(spherical = "Sph", exponential = "Exp", gaussian = "Gau"), function(name) {
  model <- fit.variogram(usual, vgm(130000, name, 500, 20000))
  at <- krige(zinc ~ 1, ~ x + y, meuse, places, model, debug.level = 0)
  left <- krige.cv(zinc ~ 1, ~ x + y, meuse, model, verbose = FALSE)
  list(
    nugget = model$psill[1], partial_sill = model$psill[2], scale = model$range[2],
    estimates = at$var1.pred, variances = at$var1.var,
    left_out = left$var1.pred, left_out_variances = left$var1.var
  )
})

write_json(list(
  places = unname(as.matrix(places)),
  variogram = columns(usual),
  directional = columns(directional),
  correlogram = correlogram,
  trend = trend,
  inverse_distance = list(all = inverse_distance(2), nearest = inverse_distance(1, nmax = 7)),
  kriging = kriging
), "tests/oracles/surfaces.json", digits = I(11), auto_unbox = TRUE)
