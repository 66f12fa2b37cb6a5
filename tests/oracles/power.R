# Three cells of configs/matern_power.yaml, from a plain loop over spatstat. It takes about half
# an hour. From the repository's root: Rscript tests/oracles/power.R
source("benchmarks/power_loop.R")

set.seed(1)
replicates <- 500
cells <- lapply(list(c(5, 0.4), c(10, 0.15), c(20, 0.25)), function(cell) {
  p <- suppressWarnings(replicate(replicates, p_values(cell[1], cell[2])))
  list(parent_intensity = cell[1], radius = cell[2], testable = sum(!is.na(p["L", ])),
       rejections = as.list(rowSums(p <= 0.05 + 1e-12, na.rm = TRUE)))
})
jsonlite::write_json(cells, "tests/oracles/power.json", auto_unbox = TRUE, pretty = TRUE)
