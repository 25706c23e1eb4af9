# The fits, as A = w diag(d) h.

nmf <- function(A, k, ...) UseMethod("nmf")

nmf.default <- function(A, k, ..., normalize = NULL, order = TRUE, verbose = interactive()) {
  check_normalize(normalize)
  outcome <- run("fit", A, list(rank = k, order = order, ...), verbose)
  new_fit(outcome$result, outcome, normalize)
}

solve_h <- function(A, w, ..., verbose = interactive()) {
  outcome <- run("solve_h", A, list(W = w, ...), verbose)
  new_fit(outcome$result, outcome, normalize = FALSE)
}

solve_w <- function(A, h, ..., verbose = interactive()) {
  outcome <- run("solve_w", A, list(H = h, ...), verbose)
  new_fit(outcome$result, outcome, normalize = FALSE)
}

assign_components <- function(A, w, ..., verbose = interactive()) {
  outcome <- run("assign", A, list(W = w, ...), verbose)
  outcome$settings$loss <- outcome$result$beta
  fit <- new_fit(outcome$result, outcome, normalize = FALSE)
  for (name in intersect(c("lower", "upper", "frequency"), names(fit))) {
    dimnames(fit[[name]]) <- dimnames(fit$h)
  }
  names(fit$misfit) <- colnames(fit$h)
  for (name in c("unexplained", "unconverged")) names(fit[[name]]) <- colnames(fit$h)[fit[[name]]]
  fit
}

predict.somnmf <- function(object, newdata, ..., verbose = interactive()) {
  object <- checked(object)
  if (missing(newdata)) {
    return(object$h)
  }
  if (!is.null(object[["misfit"]])) refuse("to assign new samples, call assign_components on them")
  newdata <- aligned(newdata, "newdata", rownames(object$w))
  options <- c(list(W = found_factors(object)$W), utils::modifyList(object$model, list(...)))
  if (!is.null(object[["batches"]])) {
    if (is.null(options[["batch"]])) refuse("the fit has batches; give each new sample's `batch`")
    options$batch_w <- object$batches$w
  }
  h <- divided(run("solve_h", newdata, options, verbose)$result$H, object$h_scale)
  dimnames(h) <- list(rownames(object$h), colnames(newdata))
  h
}

fitted.somnmf <- function(object, ...) {
  model <- whole_factors(checked(object))
  model$W %*% model$H
}

fit_quality <- function(fit, A, ...) {
  options <- c(whole_factors(checked(fit)), utils::modifyList(fit$model, list(...)))
  outcome <- run("quality", A, options, verbose = FALSE)
  quality <- outcome$result
  names(quality$row_losses) <- outcome$labels[[1]]
  names(quality$column_losses) <- outcome$labels[[2]]
  quality
}
