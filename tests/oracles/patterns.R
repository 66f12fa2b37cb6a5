# Expected values from spatstat for the bundled patterns.
# From the repository's root: Rscript tests/oracles/patterns.R
suppressMessages({library(spatstat); library(spatstat.utils); library(jsonlite)})

folder <- "studies/ppstudy/files/data/"
read <- function(name, window) {
  table <- read.csv(paste0(folder, name, ".csv"), stringsAsFactors = TRUE)
  ppp(table$x, table$y, window = window, marks = if (ncol(table) > 2) table[[3]], check = FALSE)
}
ring <- function(x, y) list(x = x, y = y)
outline <- read_json(paste0(folder, "ants_window.geojson"), simplifyVector = TRUE)
corners <- matrix(unlist(outline$features$geometry$coordinates), ncol = 2)[-1, ]
if (Area.xypolygon(ring(corners[, 1], corners[, 2])) < 0) corners <- corners[nrow(corners):1, ]

patterns <- list(
  japanesepines = read("japanesepines", owin()),
  cells = read("cells", owin()),
  redwood = read("redwood", owin(c(0, 1), c(-1, 0))),
  bronzefilter = read("bronzefilter", owin(c(0, 18), c(0, 7))),
  longleaf = read("longleaf", owin(c(0, 200), c(0, 200))),
  amacrine = read("amacrine", owin(c(0, 1.60120845921), c(0, 1))),
  ants = read("ants", owin(poly = ring(corners[, 1], corners[, 2])))
)
# Two parts, one with a hole; tests/support.py has the same outline.
patterns$holed <- patterns$longleaf[owin(poly = list(
  ring(c(0.03, 120.03, 130.03, 10.03), c(0.03, 10.03, 190.03, 180.03)),
  ring(c(40.03, 50.03, 90.03), c(50.03, 120.03, 70.03)),
  ring(c(140.03, 199.03, 170.03), c(20.03, 30.03, 150.03))
))]

# No distance between points on a decimal grid equals one of these.
distances <- function(X, share = 0.25, count = 12) {
  seq(0, share * shortside(Frame(X)) * pi / 3.2, length.out = count)
}
# spatstat's distribution functions insist on closely spaced r; every 20th is kept.
fine <- function(X) distances(X, 0.15, 221)
kept <- seq(1, 221, by = 20)

# In most of spatstat's border estimates, a point counts if it is deeper than the r before.
# With another r just before each, that is the same as being r deep.
exact_border <- function(estimate, r, column) {
  doubled <- sort(c(r, r[-1] * (1 - 1e-10)))
  estimate(r = doubled, correction = "border")[[column]][match(r, doubled)]
}

describe <- function(X) {
  U <- unmark(X)
  r <- distances(X)
  three <- c("isotropic", "translate", "border")
  named <- function(f) list(isotropic = f$iso, translation = f$trans, border = f$border)
  side <- shortside(Frame(X))
  lambda <- density(U, sigma = side / 8, at = "points", leaveoneout = TRUE)
  G <- Gest(U, r = fine(X), correction = c("km", "none"))
  Fs <- Fest(U, r = fine(X), eps = side / 350, correction = c("rs", "km", "none"))
  quadrats <- suppressWarnings(quadrat.test(U, 4, 3))
  smooth <- distances(X, count = 2201)
  out <- list(
    n = npoints(X), r_max = max(r), r_max_nearest = max(fine(X)),
    K = c(named(Kest(U, r = r, correction = three)), list(none = Kest(U, r = r, correction = "none")$un)),
    L = named(Lest(U, r = r, correction = three)),
    G = list(border = exact_border(function(...) Gest(U, ...), fine(X), "rs")[kept],
             km = G$km[kept], none = G$raw[kept]),
    F = list(border = Fs$rs[kept], km = Fs$km[kept], none = Fs$raw[kept]),
    pcf = pcf(U, r = smooth, correction = "isotropic")$iso[seq(1, 2201, by = 200)],
    clark_evans = list(none = unname(clarkevans(U, correction = "none"))),
    quadrat = list(statistic = unname(quadrats$statistic), p_value = quadrats$p.value),
    intensity = as.numeric(lambda)[1:10],
    slopes = unname(coef(ppm(U ~ x + y, nd = 400))[2:3])
  )
  if (is.rectangle(Window(X))) {
    wide <- distances(X, 0.68)
    out$r_max_wide <- max(wide)
    out$K_wide <- Kest(U, r = wide, correction = "isotropic")$iso
    out$Kinhom <- named(Kinhom(U, r = r, correction = three))
    out$Linhom <- named(Linhom(U, r = r, correction = three))
    out$Kinhom_plain <- Kinhom(U, r = r, correction = "isotropic", renormalise = FALSE,
                               sigma = side / 5, leaveoneout = FALSE)$iso
    out$clark_evans$donnelly <- unname(clarkevans(U, correction = "Donnelly"))
  }
  if (!is.rectangle(Window(X))) {
    out$K$border <- exact_border(function(...) Kest(U, ...), r, "border")
    out$L$border <- sqrt(out$K$border / pi)
  }
  if (is.multitype(X)) {
    types <- levels(marks(X))
    out$Kcross <- named(Kcross(X, types[1], types[2], r = r, correction = three))
    out$Kcross$border <- exact_border(function(...) Kcross(X, types[1], types[2], ...), r, "border")
  }
  if (is.marked(X)) {
    half <- 0.15 / sqrt(intensity(U))
    marked <- function(f) {
      f(X, r = smooth, correction = "isotropic", kernel = "epanechnikov",
        bw = half / sqrt(5))$iso[seq(1, 2201, by = 200)]
    }
    out$mark_correlation <- marked(markcorr)
    if (!is.multitype(X)) {
      out$mark_variogram <- marked(markvario)
      out$mark_mean <- marked(Emark)
      out$mark_variance <- marked(Vmark)
    }
  }
  out
}
expected <- lapply(patterns, describe)

expected$fits <- list(
  thomas = as.list(thomas.estK(patterns$redwood)$par),
  matern_cluster = as.list(matclust.estK(patterns$redwood)$par)
)

set.seed(3)
box <- runifpoint3(120, box3(c(0, 2), c(-1, 0), c(5, 6.5)))
expected$box <- list(
  points = unname(as.matrix(coords(box))),
  K = K3est(box, rmax = 0.4, nrval = 12, correction = "translation")$trans,
  nearest = nndist(box)
)

expected$about <- paste("spatstat", packageVersion("spatstat"))
write_json(expected, "tests/oracles/patterns.json", digits = I(15), auto_unbox = TRUE, na = "null")
