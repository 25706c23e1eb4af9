# Our solvers as the algorithms "somnmf" and "somnmf-kl" of the NMF package, once that is loaded.

.onLoad <- function(libname, pkgname) {
  if (isNamespaceLoaded("NMF")) register_algorithms()
  setHook(packageEvent("NMF", "onLoad"), register_algorithms)
}

register_algorithms <- function(...) {
  register <- function(name, loss, objective) {
    method <- list(name, algorithm_for(loss), objective = objective, overwrite = TRUE)
    # It looks for NMF's own functions from where it is called.
    suppressMessages(do.call(NMF::setNMFMethod, method, envir = asNamespace("NMF")))
  }
  register("somnmf", "frobenius", "euclidean")
  register("somnmf-kl", "kl", "KL")
}

# NMF seeds each run, so the fit starts from the factors of `x`.
algorithm_for <- function(loss) {
  function(y, x, ...) {
    fit <- somnmf::nmf(
      y, NMF::nbasis(x), ...,
      loss = loss, w0 = unname(NMF::basis(x)), h0 = unname(NMF::coef(x)),
      normalize = FALSE, order = FALSE, verbose = FALSE
    )
    NMF::basis(x)[] <- fit$w
    NMF::coef(x)[] <- fit$h
    NMF::niter(x) <- fit$iterations
    x
  }
}
