# Times R code for the benchmarks: for each line of input, prints the seconds that it takes.
source("benchmarks/power_loop.R")
options(warn = -1)
set.seed(1)

input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  code <- parse(text = line)
  began <- Sys.time()
  invisible(capture.output(suppressMessages(eval(code, globalenv()))))
  cat(as.numeric(Sys.time() - began, units = "secs"), "\n")
  flush(stdout())
}
