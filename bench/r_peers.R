# Default fits beside NMF::nmf and RcppML::nmf, in one R process and on one thread.
# Usage: OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 Rscript bench/r_peers.R [DATA]

library(Matrix) # RcppML looks for it on the search path.
suppressPackageStartupMessages(library(NMF))
seeds <- 1:3
found_above <- 0.9 # A cosine.
largest_for_nmf <- 2e5 # Entries. It holds A dense, and takes minutes beyond this.

# Poisson counts of `k` components that overlap, with `depth` counts in a sample.
planted <- function(rows, columns, k, depth, sparse) {
  shares <- function(n, size, shape) proportions(matrix(rgamma(n * size, shape), size), 2)
  set.seed(rows)
  w <- shares(k, rows, 0.2)
  A <- depth * w %*% shares(columns, k, 0.3)
  A[] <- rpois(length(A), A)
  # NMF::nmf refuses a row of zeros.
  seen <- rowSums(A) > 0
  list(A = Matrix::Matrix(A[seen, ], sparse = sparse), k = k, w = w[seen, ])
}

cases <- list(
  "planted signatures" = planted(96, 100, 6, 3000, FALSE),
  "planted expression" = planted(1000, 100, 5, 20000, FALSE),
  "planted topics" = planted(600, 300, 6, 60, TRUE),
  "planted bulk" = planted(2000, 1000, 15, 20000, FALSE),
  "planted cells" = planted(4000, 3000, 12, 300, TRUE)
)
for (folder in commandArgs(trailingOnly = TRUE)) {
  market <- function(name) methods::as(Matrix::readMM(file.path(folder, name)), "CsparseMatrix")
  breast <- read.delim(file.path(folder, "breast21_sbs96.tsv"), row.names = 1)
  cases$breast21 <- list(A = as.matrix(breast) + 0, k = 4)
  cases$ap <- list(A = market("ap.mtx"), k = 20)
  cases$pbmc3k <- list(A = market("pbmc3k/matrix.mtx.gz"), k = 10)
}

# Each takes A, k and a seed, and returns w and h.
factors <- function(fit) list(w = fit$w, h = fit$d * fit$h)
ours <- function(loss) {
  function(A, k, seed) factors(suppressWarnings(somnmf::nmf(A, k, loss = loss, seed = seed)))
}
peers <- list(
  NMF = function(A, k, seed) {
    fit <- NMF::nmf(as.matrix(A), k, seed = seed)
    list(w = basis(fit), h = coef(fit))
  },
  RcppML = function(A, k, seed) factors(RcppML::nmf(A, k, seed = seed, verbose = FALSE))
)
default_loss <- c(NMF = "kl", RcppML = "frobenius")

losses <- list(
  frobenius = function(A, w, h) {
    (sum(A^2) + sum(crossprod(w) * tcrossprod(h))) / 2 - sum(Matrix::crossprod(w, A) * h)
  },
  kl = function(A, w, h) {
    A <- as.matrix(A)
    model <- w %*% h
    sum((A * log(A / model))[A > 0]) - sum(A) + sum(model)
  }
)

count_found <- function(w, truth) {
  if (is.null(truth)) {
    return(NA)
  }
  unit <- function(x) proportions(x^2, 2)^0.5
  sum(apply(crossprod(unit(w), unit(truth)), 2, max, na.rm = TRUE) > found_above)
}

# The means over the seeds.
measure <- function(method, case, loss) {
  rowMeans(vapply(seeds, function(seed) {
    gc()
    began <- Sys.time()
    fit <- method(case$A, case$k, seed)
    seconds <- as.numeric(Sys.time() - began, units = "secs")
    c(seconds, losses[[loss]](case$A, fit$w, fit$h), count_found(fit$w, case$w))
  }, c(seconds = 0, loss = 0, found = 0)))
}

# The first calls load code.
for (method in c(peers, ours("kl"))) method(volcano, 2, 1)

for (peer in names(peers)) {
  loss <- default_loss[[peer]]
  cat(sprintf("\n%s %s, %s\n\n", peer, packageVersion(peer), loss))
  cat("| matrix | rank | ours, ms | its, ms | times as fast | loss over its | found | it finds |\n")
  cat("|---|---|---|---|---|---|---|---|\n")
  for (name in names(cases)) {
    case <- cases[[name]]
    if (peer == "NMF" && length(case$A) > largest_for_nmf) next
    is_sparse <- methods::is(case$A, "sparseMatrix")
    if (!is_sparse) case$A <- as.matrix(case$A)
    we <- measure(ours(loss), case, loss)
    it <- measure(peers[[peer]], case, loss)
    cat(sprintf(
      "| %s, %d x %d, %s | %d | %.1f | %.0f | %.1f | %.4f | %.1f | %.1f |\n",
      name, nrow(case$A), ncol(case$A), if (is_sparse) "sparse" else "dense", case$k,
      1e3 * we[["seconds"]], 1e3 * it[["seconds"]], it[["seconds"]] / we[["seconds"]],
      we[["loss"]] / it[["loss"]], we[["found"]], it[["found"]]
    ))
  }
}
