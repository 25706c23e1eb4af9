# fastTopics, with extrapolation. Samples are rows for it, so it gets the transposed problem.
source(file.path(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))), "serve.R"))

reset <- fastTopics::fit_poisson_nmf_control_default()$extrapolate.reset
fit <- NULL

serve(t, function(x, factors, method, done, iterations, threads) {
  run <- function(count, extrapolate) {
    fit <<- fastTopics::fit_poisson_nmf(x, fit0 = fit, numiter = count, method = method,
                                        control = list(extrapolate = extrapolate, nc = threads),
                                        verbose = "none")
  }
  if (done == 0) {
    fit <<- fastTopics::init_poisson_nmf(x, F = factors$w, L = t(factors$h), verbose = "none")
    run(iterations, TRUE)
  } else {
    # Each call counts its iterations from one, so this places the plain ones as a single call would.
    for (iteration in done + seq_len(iterations)) run(1, iteration %% reset != 0)
  }
  list(w = fit$F, h = t(fit$L))
})
