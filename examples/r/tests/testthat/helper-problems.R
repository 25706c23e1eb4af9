# Counts of three components, each of which has rows of its own, and those components.
planted <- function(seed = 1, rows = 45, columns = 60) {
  set.seed(seed)
  w <- matrix(rexp(3 * rows), rows) * (0.02 + outer(seq_len(rows) %% 3, 0:2, "=="))
  h <- matrix(20 * rexp(3 * columns)^2, 3)
  dimnames(w) <- list(paste0("gene", seq_len(rows)), c("a", "b", "c"))
  dimnames(h) <- list(colnames(w), paste0("cell", seq_len(columns)))
  A <- w %*% h
  A[] <- rpois(length(A), A)
  list(A = A, w = w, h = h)
}

sparse <- function(A) {
  testthat::skip_if_not_installed("Matrix")
  Matrix::Matrix(A, sparse = TRUE)
}

# That of the planted component which is found worst.
least_cosine <- function(found, truth) {
  unit <- function(x) t(t(x) / sqrt(colSums(x^2)))
  min(apply(crossprod(unit(found), unit(truth)), 2, max))
}

kl_loss <- function(A, model) sum(ifelse(A > 0, A * log(A / model), 0) - A + model)

reversed <- function(x) x[rev(seq_len(nrow(x))), rev(seq_len(ncol(x)))]
