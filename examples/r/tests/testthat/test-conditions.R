A <- planted()$A

test_that("bad input is an error that names its cause, in R's terms", {
  refused <- function(call, cause) expect_error(call, cause, class = "somnmf_error", fixed = TRUE)
  refused(nmf(replace(A, 47, NA), 3), "A at row 2, column 2 is NaN")
  refused(nmf(replace(A, 1, NA), 3), "missing = \"nan\"")
  refused(nmf(-A, 3, loss = "kl"), "is -")
  refused(nmf(A[0, ], 1), "empty")
  refused(nmf(A, 46), "k is 46")
  for (k in list(0, 2.5, NA, NA_real_, "3", 2:3, 2^31, factor(3))) refused(nmf(A, k), "`k` must be")
  refused(nmf(A, NULL), "k must not be NULL")
  refused(nmf(A, 3, loss = "huber"), "one of frobenius")
  refused(nmf(A, 3, sum_to_one = NA), "true or false")
  refused(nmf(A, 3, maxit = 5), "perhaps max_iterations")
  refused(nmf(A, 3, runs = 5), "no option `runs`")
  refused(nmf(A, 3, "kl"), "needs its name")
  refused(nmf(A, 3, seed = 1, seed = 2), "twice")
  refused(nmf(A, 3, w0 = A[, 1:2], fixed_w = 0), "`fixed_w` must be")
  refused(nmf(A, 3, w0 = A[, 1:2], fixed_w = 3), "holds 3,")
  refused(nmf(A, 3, weights = unname(A[-1, ])), "44 x 60")
  refused(nmf(A, 3, weights = A, uncertainties = A), "not both")
  refused(solve_h(A, A[c(1, 1:45), 1:2]), "'gene1' repeats")
  refused(nmf(data.frame(x = 1:2, day = Sys.Date()), 1), "column 'day'")
  for (x in list(matrix("1"), matrix(1i), list(1), NULL, array(1, c(2, 2, 2)), factor(1:3))) {
    refused(nmf(x, 1), "A must be a matrix")
  }
  damaged <- sparse(A)
  damaged@i[2] <- 1000L
  refused(nmf(damaged, 3), "A is damaged")
})

test_that("findings are warnings, with their kinds as classes", {
  expect_warning(
    fit <- nmf(A, 3, max_iterations = 1, tolerance = 0),
    "iteration limit",
    class = "somnmf_unconverged"
  )
  expect_named(fit$findings, "unconverged")
  expect_output(print(fit), "Warning: The fit stopped")
  dead <- suppressWarnings(nmf(A, 3, l1_h = 1e9))
  expect_true("dead_components" %in% names(dead$findings))
  expect_equal(sum(fitted(dead)) + sum(suppressWarnings(predict(dead, A))), 0)
})

test_that("every option of the library is listed", {
  expect_match(nmf_options()["loss", "value"], "itakura-saito")
  expect_true("runs" %in% setdiff(rownames(nmf_options("consensus")), rownames(nmf_options())))
})

# Sends an interrupt once the progress matches `shown`.
interrupted_at <- function(shown, call) {
  testthat::skip_on_os("windows")
  sent <- FALSE
  interrupt <- function(message) {
    if (!sent && grepl(shown, conditionMessage(message))) {
      sent <<- TRUE
      # After a pause, so that it arrives in compiled code.
      system(sprintf("(sleep 0.05; kill -INT %d)", Sys.getpid()), wait = FALSE)
    }
    invokeRestart("muffleMessage")
  }
  tryCatch(withCallingHandlers(call, message = interrupt), interrupt = function(e) "interrupted")
}

test_that("a fit shows its progress, and an interrupt ends it", {
  for (restarts in c(1, 4)) {
    outcome <- interrupted_at(if (restarts == 1) "iteration \\d+, loss" else "0 of 4 done", nmf(
      A, 3,
      restarts = restarts, tolerance = 0, max_iterations = 1e9, time_limit = 60, verbose = TRUE
    ))
    expect_identical(outcome, "interrupted")
  }
  expect_silent(nmf(A, 3))
})

test_that("an interrupted consensus keeps its finished ranks", {
  agreed <- suppressWarnings(interrupted_at(" ([4-9]|\\d\\d) of", consensus(
    A, 2:20,
    runs = 2, tolerance = 0, max_iterations = 1e9, time_limit = 0.1, threads = 1, verbose = TRUE
  )))
  expect_true("2" %in% names(agreed$fits) && !"20" %in% names(agreed$fits))
  expect_match(agreed$findings, "cancelled", all = FALSE)
})
