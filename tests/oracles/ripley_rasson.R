# Rectangles estimated from bundled patterns, as XMIN, XMAX, YMIN, YMAX.
# Run from the project's root: Rscript tests/oracles/ripley_rasson.R
suppressMessages(library(spatstat.geom))

rectangle <- function(name) {
  points <- read.csv(sprintf("studies/ppstudy/files/data/%s.csv", name))
  window <- ripras(points$x, points$y, shape = "rectangle")
  c(window$xrange, window$yrange)
}
windows <- sapply(c("cells", "redwood", "meuse"), rectangle, simplify = FALSE)
jsonlite::write_json(windows, "tests/oracles/ripley_rasson.json", digits = NA)
