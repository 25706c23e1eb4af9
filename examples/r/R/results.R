# From an outcome of the library to the plain lists that users keep.

# Of saved fits. It rises only if a field goes or changes its meaning, and older ones are then
# converted by `checked`.
saved_format <- 1L

checked <- function(fit) {
  if (!inherits(fit, c("somnmf", "somnmf_ranks"))) refuse("this is not a fit of somnmf")
  if (fit$format > saved_format) {
    refuse(sprintf("this result was saved by somnmf %s; upgrade somnmf to use it", fit$version))
  }
  fit
}

stored <- function(fields, outcome, class) {
  stamp <- list(findings = outcome$findings, format = saved_format, version = .Call(C_version))
  structure(c(fields, stamp), class = class)
}

check_normalize <- function(normalize) {
  if (!is.null(normalize) && !isTRUE(normalize) && !isFALSE(normalize)) {
    refuse("`normalize` must be TRUE, FALSE or NULL")
  }
}

# Each row over its own scale, which is 0 for a component that adds nothing.
divided <- function(x, scale) x / ifelse(scale > 0, scale, 1)

# The factors in the scale that the library found, which is the one that penalties refer to.
found_factors <- function(fit) list(W = t(t(fit$w) * fit$w_scale), H = fit$h * fit$h_scale)

whole_factors <- function(fit) {
  shared <- found_factors(fit)
  list(W = cbind(fit[["batches"]]$w, shared$W), H = rbind(fit[["batches"]]$h, shared$H))
}

# Whether the model gives the factors' scale a meaning, as fractions and known values do.
pins_scale <- function(outcome) {
  rows <- option_table("fit")[names(outcome$settings)]
  holds_values <- function(row) isTRUE(row$is_model) && "components" %in% c(row$down, row$across)
  outcome$is_on_simplex || any(vapply(rows, holds_values, NA))
}

# The options of the model that hold for other samples too.
model_of <- function(settings) {
  carries <- function(row) row$applies && row$is_model && !"columns" %in% c(row$down, row$across)
  rows <- Filter(carries, option_table("solve_h"))
  rows <- Filter(function(row) row$needs %in% c("", names(rows)), rows)
  settings[intersect(names(settings), names(rows))]
}

names_of_components <- function(outcome, k) {
  known <- as_utf8(outcome$known_names[seq_len(k)])
  ifelse(is.na(known) | known == "", paste0("nmf", seq_len(k)), known)
}

new_fit <- function(fields, outcome, normalize) {
  components <- names_of_components(outcome, ncol(fields$W))
  if (is.null(normalize)) normalize <- !pins_scale(outcome)
  ones <- rep(1, length(components))
  w_scale <- if (normalize) colSums(fields$W) else ones
  h_scale <- if (normalize) rowSums(fields$H) else ones
  like_w <- function(x) {
    structure(t(divided(t(x), w_scale)), dimnames = list(outcome$labels[[1]], components))
  }
  h <- structure(divided(fields$H, h_scale), dimnames = list(components, outcome$labels[[2]]))
  fit <- c(list(w = like_w(fields$W), d = w_scale * h_scale, h = h), fields)
  fit[c("W", "H")] <- NULL
  bounds <- intersect(c("w_low", "w_high"), names(fit))
  fit[bounds] <- lapply(fit[bounds], like_w)
  fit$history <- as.data.frame(fit$history)
  # A consensus has these for its suggested rank only.
  is_main <- length(components) == c(outcome$result[["suggested_rank"]], length(components))[1]
  if (length(outcome$batch_names) > 0) fit$batches <- if (is_main) batches_of(outcome) else list()
  if (length(outcome$partners) > 0 && is_main) fit <- c(fit, comparison_of(outcome))
  model <- model_of(outcome$settings)
  if (outcome$is_on_simplex) model$sum_to_one <- TRUE
  stored(c(fit, list(w_scale = w_scale, h_scale = h_scale, model = model)), outcome, "somnmf")
}

batches_of <- function(outcome) {
  batches <- as_utf8(outcome$batch_names)
  list(
    w = structure(outcome$batch_w, dimnames = list(outcome$labels[[1]], batches)),
    h = structure(outcome$batch_h, dimnames = list(batches, outcome$labels[[2]]))
  )
}

comparison_of <- function(outcome) {
  known <- colnames(outcome$settings$reference)
  if (is.null(known)) known <- seq_len(ncol(outcome$settings$reference))
  mixtures <- lapply(outcome$mixtures, function(mixture) {
    list(shares = stats::setNames(mixture$share, known[mixture$reference]), cosine = mixture$cosine)
  })
  matches <- data.frame(reference = known[outcome$partners], cosine = outcome$cosines)
  list(matches = matches, mixtures = mixtures)
}
