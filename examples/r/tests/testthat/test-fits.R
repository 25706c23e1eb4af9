truth <- planted()
A <- truth$A

test_that("a fit has the planted components, in the form that RcppML has", {
  fit <- nmf(A, 3)
  expect_gt(least_cosine(fit$w, truth$w), 0.99)
  expect_equal(unname(c(colSums(fit$w), rowSums(fit$h))), rep(1, 6))
  expect_false(is.unsorted(rev(fit$d)))
  expect_equal(dimnames(fitted(fit)), dimnames(A))
  expect_equal(fit$loss, sum((A - fit$w %*% diag(fit$d) %*% fit$h)^2) / 2)
  expect_equal(fit$stop, "converged")
  expect_equal(fitted(nmf(A, 3, normalize = FALSE)), fitted(fit))
})

test_that("every kind of matrix gives the same fit", {
  whole <- A
  storage.mode(whole) <- "integer"
  kinds <- list(whole, as.table(A), as.data.frame(A), sparse(A), Matrix::Matrix(A, sparse = FALSE))
  kinds <- c(kinds, lapply(c("TsparseMatrix", "RsparseMatrix"), methods::as, object = sparse(A)))
  fit <- function(x) fitted(nmf(x, 3, loss = "kl", tolerance = 1e-7))
  for (x in kinds) expect_equal(fit(x), fit(A), tolerance = 1e-3)
  expect_equal(nmf(sparse(A) > 20, 1)$loss, nmf(A > 20, 1)$loss, tolerance = 1e-4)
})

test_that("A is not copied", {
  large <- matrix(rpois(1e6, 1), 1000)
  for (x in list(large, large + 0, sparse(large))) {
    before <- gc(reset = TRUE)["Vcells", "max used"]
    suppressWarnings(nmf(x, 2, max_iterations = 1))
    expect_lt(gc()["Vcells", "max used"] - before, 2e5)
  }
})

test_that("the result follows the seed, and leaves R's random state alone", {
  state <- .Random.seed
  fit <- nmf(A, 3, start = "random", seed = 5, threads = 1)
  expect_identical(.Random.seed, state)
  rm(".Random.seed", envir = globalenv())
  expect_identical(nmf(A, 3, start = "random", seed = 5, threads = 2)$w, fit$w)
  expect_false(exists(".Random.seed", globalenv()))
  expect_false(identical(nmf(A, 3, start = "random", seed = 6)$w, fit$w))
})

test_that("predict repeats the fit's own h, under its loss, penalties and constraints", {
  models <- list(
    list(), list(loss = "kl"), list(l1_h = 200, l2_w = 1), list(min_volume = TRUE),
    list(sum_to_one = TRUE, normalize = TRUE)
  )
  for (model in models) {
    fit <- suppressWarnings(do.call(nmf, c(list(A, 3, tolerance = 1e-6), model)))
    expect_equal(predict(fit, A), fit$h, tolerance = 1e-2)
  }
  expect_equal(predict(fit, rbind(extra = 1, reversed(A)))[, colnames(A)], predict(fit, A))
  expect_equal(predict(fit, A[, 2])[, 1], predict(fit, A)[, 2], tolerance = 1e-5)
  expect_error(predict(fit, A[-1, ]), "lack the label 'gene1'")
})

test_that("known factors pair by label, and keep their names and values", {
  exact <- truth$w %*% truth$h
  expect_equal(solve_h(exact, reversed(truth$w))$h[3:1, ], truth$h, tolerance = 1e-5)
  expect_equal(solve_w(exact, reversed(truth$h))$w[, 3:1], truth$w, tolerance = 1e-5)
  fit <- nmf(A, 3, w0 = reversed(truth$w)[, 1:2], fixed_w = 2, reference = truth$w)
  expect_identical(fit$w[, "b"], truth$w[, "b"])
  expect_setequal(fit$matches$reference, c("a", "b", "c"))
  expect_named(fit$mixtures[[2]]$shares, "b")
  expect_equal(unname(colSums(nmf(A, 3, sum_to_one = TRUE)$h)), rep(1, ncol(A)))
})

test_that("weights, uncertainties and NA count as they should", {
  weights <- (planted(2)$A > 5) * 2
  for (x in list(A, sparse(A))) {
    for (given in list(reversed(weights), sparse(weights))) {
      fit <- suppressWarnings(nmf(x, 2, weights = given))
      expect_equal(fit$loss, sum(weights * (A - fitted(fit))^2) / 2)
    }
  }
  sigma <- sqrt(A + 1)
  fit <- nmf(A, 3, uncertainties = sigma)
  quality <- fit_quality(fit, A, uncertainties = sigma)
  expect_equal(quality$q, sum(((A - fitted(fit)) / sigma)^2))
  expect_named(quality$row_losses, rownames(A))
  holed <- replace(A, seq(1, length(A), 7), NA)
  storage.mode(holed) <- "integer"
  fit <- nmf(holed, 3, missing = "nan")
  expect_equal(fit$loss, sum((holed - fitted(fit))^2, na.rm = TRUE) / 2)
})

test_that("batches get components of their own, and new samples name theirs", {
  batch <- factor(rep(c("old", "new"), 30))
  stray <- outer(rep(c(1, 0, 0, 0, 0), 9), colSums(A) * (batch == "new") / 20)
  shifted <- A + round(stray)
  expect_lt(least_cosine(nmf(shifted, 3, loss = "kl")$w, truth$w), 0.98)
  named <- rev(stats::setNames(batch, colnames(A)))
  fit <- suppressWarnings(nmf(shifted, 3, loss = "kl", batch = named))
  expect_gt(least_cosine(fit$w, truth$w), 0.98)
  expect_equal(unname(fit$batches$h["Batch new", ] > 1e-6), batch == "new")
  expect_equal(kl_loss(shifted, fitted(fit)), fit$loss)
  expect_equal(fit_quality(fit, shifted)$loss, fit$loss)
  expect_equal(predict(fit, shifted, batch = batch), fit$h, tolerance = 2e-2)
  expect_error(predict(fit, shifted), "each new sample's `batch`")
  agreed <- suppressWarnings(consensus(shifted, 2:3, runs = 3, loss = "kl", batch = batch))
  expect_equal(kl_loss(shifted, fitted(agreed$suggested)), agreed$suggested$loss)
})

test_that("the comparisons of ranks find the planted one", {
  expect_equal(select_rank(A, 2:5, loss = "kl")$suggested_rank, 3)
  agreed <- consensus(sparse(A), 2:4, runs = 6, resample = TRUE, loss = "kl")
  expect_named(agreed$fits, c("2", "3", "4"))
  expect_equal(agreed$resample, "poisson")
  fit <- agreed$suggested
  expect_gt(least_cosine(fit$w, truth$w), 0.99)
  expect_equal(fit$loss, kl_loss(A, fitted(fit)))
  expect_gt(mean(fit$w_low <= fit$w & fit$w <= fit$w_high), 0.9)
})

test_that("a consensus in parts equals one that was made whole", {
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  agree <- function(...) suppressWarnings(consensus(A, 3, runs = 4, ...))
  expect_length(agree(checkpoint = folder, part = 1, parts = 2)$fits, 0)
  agree(checkpoint = folder, part = 2, parts = 2)
  expect_identical(agree(checkpoint = folder)$suggested$w, agree()$suggested$w)
})

test_that("an assignment leaves exact zeros for what a sample lacks", {
  catalogue <- cbind(truth$w, unused = planted(2)$w[, 1])
  h <- cbind(first = c(100, 0, 0, 0), second = c(0, 300, 200, 0))
  samples <- cbind(round(catalogue %*% h), odd = rep(c(500, 0, 0, 0, 0), 9))
  expect_warning(
    found <- assign_components(samples, reversed(catalogue), keep = "a", bootstraps = 20),
    class = "somnmf_unexplained"
  )
  expect_equal(unname(found$h[4:1, 1:2]), unname(h), tolerance = 0.02)
  expect_identical(names(which(found$h[-4, "second"] > 0)), c("c", "b"))
  expect_identical(found$unexplained, c(odd = 3L))
  expect_true(found$lower["b", "second"] < 300 && 300 < found$upper["b", "second"])
  expect_equal(fit_quality(found, samples)$loss, found$loss)
  expect_output(print(summary(found)), "unused")
})

test_that("results print and plot", {
  fit <- nmf(A, 3, restarts = 3, reference = truth$w)
  expect_output(print(fit), "45 x 60 matrix at rank 3")
  expect_output(print(summary(fit)), names(which.max(fit$w[, 1])))
  expect_named(summary(fit)$components, c(
    "d", "share", "stability", "reference", "cosine", "largest"
  ))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  before <- graphics::par("mfrow", "mar")
  for (what in c("w", "h", "loss")) expect_silent(plot(fit, what, main = "mine"))
  expect_silent(plot(nmf(unname(A), 1)))
  for (ranks in list(select_rank(A, 2:4), consensus(A, 3, runs = 3), consensus(A, 2:4, runs = 3))) {
    expect_output(print(ranks), "Suggested rank: 3")
    expect_silent(plot(ranks))
  }
  expect_equal(graphics::par("mfrow", "mar"), before)
})
