# The comparisons of ranks.

select_rank <- function(A, k, ..., verbose = interactive()) {
  new_ranks(run("rank", A, list(ranks = k, ...), verbose))
}

consensus <- function(A, k, ..., resample = FALSE, checkpoint = NULL, normalize = NULL,
                      verbose = interactive()) {
  check_normalize(normalize)
  if (is.logical(resample)) resample <- ifelse(resample, "auto", "none")
  if (!is.null(checkpoint)) checkpoint <- path.expand(checkpoint)
  outcome <- run("consensus", A, list(ranks = k, resample = resample, ...), verbose, checkpoint)
  fits <- lapply(outcome$result$fits, new_fit, outcome, normalize)
  names(fits) <- vapply(fits, `[[`, 0L, "rank")
  outcome$result$fits <- fits
  outcome$result$suggested <- fits[[as.character(outcome$result$suggested_rank)]]
  new_ranks(outcome)
}

new_ranks <- function(outcome) {
  fields <- outcome$result
  fields["curve"] <- list(do.call(rbind, lapply(fields$curve, as.data.frame)))
  stored(fields, outcome, "somnmf_ranks")
}

# A row for each rank, with what is known of it.
rank_table <- function(x) {
  if (is.null(x[["fits"]])) {
    return(x$curve)
  }
  agreed <- do.call(rbind, lapply(x$fits, function(fit) {
    data.frame(fit[c("rank", "loss", "cophenetic")], least_stability = min(fit$stability))
  }))
  if (is.null(x$curve)) agreed else merge(agreed, x$curve, all.x = TRUE)
}
