# Results as text.

print.somnmf <- function(x, ...) {
  writeLines(c(headline(checked(x)), finding_lines(x)))
  invisible(x)
}

summary.somnmf <- function(object, top = 5, ...) {
  object <- checked(object)
  components <- data.frame(
    d = object$d, share = object$shares, row.names = make.unique(colnames(object$w))
  )
  components$stability <- object[["stability"]]
  components[names(object[["matches"]])] <- object[["matches"]]
  if (!is.null(rownames(object$w))) {
    components$largest <- apply(object$w, 2, function(w) toString(names(largest(w, top))))
  }
  structure(
    list(headline = headline(object), components = components, findings = object$findings),
    class = "summary.somnmf"
  )
}

print.summary.somnmf <- function(x, digits = 3, ...) {
  writeLines(c(x$headline, ""))
  print(x$components, digits = digits, right = FALSE, ...)
  writeLines(finding_lines(x))
  invisible(x)
}

print.somnmf_ranks <- function(x, digits = 4, ...) {
  print(rank_table(checked(x)), digits = digits, row.names = FALSE, ...)
  writeLines(c(paste("Suggested rank:", x$suggested_rank), finding_lines(x)))
  invisible(x)
}

headline <- function(fit) {
  c(
    sprintf("NMF of a %d x %d matrix at rank %d", nrow(fit$w), ncol(fit$h), length(fit$d)),
    sprintf(
      "Loss %.6g after %d iterations of %s (%s), in %.2g s",
      fit$loss, fit$iterations, fit$solver, chartr("_", " ", fit$stop), fit$seconds
    )
  )
}

finding_lines <- function(x) strwrap(sprintf("Warning: %s", x$findings), exdent = 2)

largest <- function(values, top) utils::head(sort(values, decreasing = TRUE), top)
