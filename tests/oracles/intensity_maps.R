# Kernel intensities and cross-validated bandwidths from spatstat.
# Run from the repository's root: Rscript tests/oracles/intensity_maps.R
suppressMessages({library(spatstat); library(jsonlite)})

folder <- "studies/ppstudy/files/data/"
ring <- fromJSON(paste0(folder, "ants_window.geojson"), simplifyVector = FALSE)
ring <- do.call(rbind, lapply(ring$features[[1]]$geometry$coordinates[[1]], unlist))
ring <- ring[-nrow(ring), ]
if (spatstat.utils::Area.xypolygon(list(x = ring[, 1], y = ring[, 2])) < 0) ring <- ring[nrow(ring):1, ]
windows <- list(
  redwood = owin(c(0, 1), c(-1, 0)),
  bronzefilter = owin(c(0, 18), c(0, 7)),
  longleaf = owin(c(0, 200), c(0, 200)),
  ants = owin(poly = list(x = ring[, 1], y = ring[, 2]))
)

describe <- function(name) {
  table <- read.csv(paste0(folder, name, ".csv"))
  window <- windows[[name]]
  points <- ppp(table$x, table$y, window = window)
  sigma <- shortside(Frame(window)) / 8
  image <- function(...) as.data.frame(density(points, sigma, dimyx = 1024, ...))
  uniform <- image()
  chosen <- round(seq(1, nrow(uniform), length.out = 23))
  sigmas <- sigma * 2^seq(-2.5, 2.5, by = 0.05)
  likelihood <- bw.ppl(points, sigma = sigmas, dimyx = 256, warn = FALSE)
  list(
    sigma = sigma,
    places = unname(as.matrix(uniform[chosen, c("x", "y")])),
    uniform = uniform$value[chosen],
    diggle = image(diggle = TRUE)$value[chosen],
    none = image(edge = FALSE)$value[chosen],
    bw_diggle = as.numeric(bw.diggle(points, correction = "isotropic", warn = FALSE)),
    bw_ppl = as.numeric(likelihood)
  )
}

results <- sapply(names(windows), describe, simplify = FALSE)
write_json(results, "tests/oracles/intensity_maps.json", digits = 10, auto_unbox = TRUE)
