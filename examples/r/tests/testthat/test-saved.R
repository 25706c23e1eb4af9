# Saved results are stored data: those of each format stay here, and open in every later release.
saved <- readRDS(test_path("written_by_1.2.rds"))

test_that("a saved fit is whole, and predicts under its own model", {
  fit <- saved$fit
  expect_equal(fit$loss, kl_loss(saved$A, fitted(fit)))
  expect_equal(predict(fit, saved$A), fit$h, tolerance = 1e-2)
  expect_equal(fit_quality(fit, saved$A)$loss, fit$loss)
  expect_output(print(summary(fit)), "gene")
})

test_that("a saved consensus is whole", {
  expect_output(print(saved$consensus), "Suggested rank: 3")
  expect_equal(dim(predict(saved$consensus$fits[["2"]], saved$A)), c(2, ncol(saved$A)))
})

test_that("new results have every field of the saved ones", {
  new <- list(
    fit = nmf(saved$A, 3, loss = "kl", l2_h = 0.01, l2_w = 0.01, restarts = 2),
    consensus = suppressWarnings(consensus(saved$A, 2:4, runs = 3, loss = "kl"))
  )
  for (name in names(new)) {
    expect_equal(lapply(new[[name]], class)[names(saved[[name]])], lapply(saved[[name]], class))
  }
})

test_that("the package has the library's version, which its results name", {
  expect_equal(nmf(saved$A, 1)$version, format(utils::packageVersion("somnmf")))
})

test_that("a later format is refused", {
  later <- saved$fit
  later$format <- 99L
  expect_error(predict(later, saved$A), "upgrade somnmf")
})
