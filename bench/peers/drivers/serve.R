# Answers the requests that ../driver.py describes.
suppressPackageStartupMessages(library(Matrix))

read_raw <- function(folder, name, type) {
  path <- file.path(folder, name)
  readBin(path, type, file.size(path) / c(integer = 4, double = 8)[[type]])
}

read_matrix <- function(folder) {
  shape <- read_raw(folder, "shape", "integer")
  values <- read_raw(folder, "values", "double")
  if (!file.exists(file.path(folder, "indices"))) return(matrix(values, shape[1], shape[2]))
  new("dgCMatrix", Dim = shape, x = values, i = read_raw(folder, "indices", "integer"),
      p = read_raw(folder, "pointers", "integer"))
}

# R loads functions on first use, which is not to be timed.
warm_up <- function(prepare, advance, method) {
  v <- matrix(1 + (1:120)^2 %% 7, 10)
  start <- list(w = v[, 1:2], h = v[1:2, ])
  for (data in list(v, as(v, "CsparseMatrix"))) advance(prepare(data), start, method, 0, 2, 1)
}

# `prepare(v)` is not timed. `advance(data, factors, method, done, iterations, threads)` is, and
# returns the new factors.
serve <- function(prepare, advance) {
  input <- file("stdin", "r")
  folder <- ""
  while (length(line <- readLines(input, 1)) > 0) {
    request <- strsplit(line, "\t")[[1]]
    counts <- as.integer(request[3:5])
    if (request[1] != folder) {
      folder <- request[1]
      v <- read_matrix(folder)
      data <- prepare(v)
      warm_up(prepare, advance, request[2])
      gc()
    }
    factors <- list(w = matrix(read_raw(folder, "w", "double"), nrow = nrow(v)),
                    h = matrix(read_raw(folder, "h", "double"), ncol = ncol(v)))
    began <- Sys.time()
    if (counts[2] > 0) factors <- advance(data, factors, request[2], counts[1], counts[2], counts[3])
    seconds <- as.numeric(Sys.time() - began, units = "secs")
    for (name in c("w", "h")) writeBin(as.vector(factors[[name]]), file.path(folder, name))
    cat(seconds, sum(proc.time()[1:2]), "\n")
    flush(stdout())
  }
}
