# RcppML, which takes double and works in float.
source(file.path(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))), "serve.R"))
stopifnot(packageVersion("RcppML") >= "1.0.0")

methods <- list(default = list(), cd = list(solver = "cd"),
                kl = list(loss = "gp", dispersion = "none"))

serve(identity, function(v, factors, method, done, iterations, threads) {
  fit <- function(...) {
    RcppML::nmf(v, ncol(factors$w), tol = 0, maxit = iterations, seed = factors$w,
                h_init = factors$h, threads = threads, resource = "cpu", ...)
  }
  model <- do.call(fit, methods[[method]])
  list(w = model@w, h = model@d * model@h)
})
