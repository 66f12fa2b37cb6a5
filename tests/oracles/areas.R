# Weights, global and local statistics and empirical Bayes rates on Columbus, from spdep.
# Run from the repository's root: Rscript tests/oracles/areas.R
suppressMessages({library(spdep); library(sf); library(jsonlite)})

columbus <- st_set_crs(st_read("studies/ppstudy/files/data/columbus.geojson", quiet = TRUE), NA)
crime <- columbus$CRIME
centroids <- st_coordinates(st_centroid(st_geometry(columbus)))
queen <- poly2nb(columbus)
rook <- poly2nb(columbus, queen = FALSE)
everyone <- dnearneigh(centroids, 0, 100)
outlines <- st_boundary(st_geometry(columbus))
border <- function(i) sapply(rook[[i]], function(j) sum(st_length(st_intersection(outlines[i], outlines[j]))))
connecting <- max(unlist(nbdists(knn2nb(knearneigh(centroids, 1)), centroids)))

# Each is a list of neighbours and, unless they count alike, their weights.
kinds <- list(
  queen = list(queen),
  rook = list(rook),
  bishop = list(diffnb(queen, rook, verbose = FALSE)),
  border_length = list(rook, lapply(seq_along(rook), border)),
  distance_band = list(dnearneigh(centroids, 0, connecting * (1 + 1e-9))),
  inverse_distance = list(everyone, lapply(nbdists(everyone, centroids), function(d) 1 / d)),
  k_nearest = list(knn2nb(knearneigh(centroids, 4)))
)
moments <- function(test) unname(test$estimate)
global <- function(kind, style) {
  weights <- nb2listw(kind[[1]], if (length(kind) > 1) kind[[2]], style, zero.policy = TRUE)
  test <- function(f, ...) f(crime, weights, zero.policy = TRUE, adjust.n = FALSE, ...)
  constants <- spweights.constants(weights, zero.policy = TRUE, adjust.n = FALSE)
  list(
    sums = unlist(constants[c("S0", "S1", "S2")], use.names = FALSE),
    moran = moments(test(moran.test)),
    moran_normal = moments(test(moran.test, randomisation = FALSE)),
    moran_p = test(moran.test, alternative = "two.sided")$p.value,
    geary = moments(test(geary.test)),
    geary_normal = moments(test(geary.test, randomisation = FALSE))
  )
}

binary <- nb2listw(queen, style = "B")
colours <- factor(crime > median(crime), labels = c("white", "black"))
joins <- joincount.multi(colours, binary)
thirds <- cut(crime, c(0, 25, 45, 100))
local <- localmoran(crime, nb2listw(queen))
gi <- function(neighbours) {
  found <- localG(crime, nb2listw(neighbours, style = "B"), return_internals = TRUE)
  list(z = as.numeric(found), share = unname(attr(found, "internals")[, 1]))
}
within <- function(d) nb2listw(dnearneigh(centroids, 0, d), style = "B", zero.policy = TRUE)
cases <- round(crime)
population <- round(columbus$INC * 100)

write_json(list(
  standardised = lapply(kinds, global, style = "W"),
  plain = lapply(kinds, global, style = "B"),
  getis_ord = moments(globalG.test(crime, binary)),
  getis_ord_d = sapply(1:4 / 2, function(d) {
    # Areas without neighbours stay in n and in the denominator.
    test <- globalG.test(crime, within(d), zero.policy = TRUE, adjust.n = FALSE, adjust.x = FALSE)
    moments(test)[1:2]
  }),
  joins = list(white = joins[1, 1:3], black = joins[2, 1:3], unlike = joins[3, 1:3]),
  joins_of_thirds = joincount.multi(thirds, binary)["Jtot", 1:3],
  local_moran = list(i = local[, 1], z = local[, 4], p = local[, 5], fdr = p.adjust(local[, 5], "BH")),
  gi = gi(queen),
  gi_star = gi(include.self(queen)),
  moving_average = lag.listw(nb2listw(include.self(queen)), crime),
  empirical_bayes = list(cases = cases, population = population, rates = EBest(cases, population)$estmm)
), "tests/oracles/areas.json", digits = I(13), auto_unbox = TRUE)
