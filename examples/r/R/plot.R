# Results in base graphics.

most_shown <- 16

plot.somnmf <- function(x, what = c("w", "h", "loss"), components = NULL, top = 10, ...) {
  x <- checked(x)
  in_use <- min(max(sum(x$shares > 0), 1), most_shown)
  if (is.null(components)) components <- sort(utils::head(order(-x$shares), in_use))
  switch(match.arg(what),
    w = plot_components(x$w[, components, drop = FALSE], top, ...),
    h = plot_activities((x$d * x$h)[components, , drop = FALSE], ...),
    loss = with_defaults(
      graphics::plot, list(...), seq_len(nrow(x$history)) - 1, x$history$objective,
      type = "l", xlab = "Iteration", ylab = "Objective",
      log = if (all(x$history$objective > 0)) "y" else ""
    )
  )
  invisible(x)
}

plot.somnmf_ranks <- function(x, ...) {
  table <- rank_table(checked(x))
  titles <- c(score = "Held-out score", least_stability = "Least stability of a component")
  titles <- titles[names(titles) %in% names(table)]
  before <- graphics::par(mfrow = c(1, length(titles)))
  on.exit(graphics::par(before))
  for (name in names(titles)) {
    with_defaults(
      graphics::plot, list(...), table$rank, table[[name]],
      type = "b", pch = 19, xlab = "Rank", ylab = titles[[name]], xaxt = "n"
    )
    graphics::axis(1, at = table$rank)
    graphics::abline(v = x$suggested_rank, lty = 2)
  }
  invisible(x)
}

# Calls `draw(...)`, where the user's arguments `given` replace those of the same names.
with_defaults <- function(draw, given, ...) {
  defaults <- list(...)
  do.call(draw, c(defaults[!names(defaults) %in% setdiff(names(given), "")], given))
}

# A component is a curve, unless its rows have names that are no numbers: then its largest rows.
plot_components <- function(w, top, ...) {
  positions <- if (is.null(rownames(w))) seq_len(nrow(w)) else rownames(w)
  positions <- suppressWarnings(as.numeric(positions))
  margins <- c(2.5, if (anyNA(positions)) 7 else 3, 2, 1)
  before <- graphics::par(mfrow = grDevices::n2mfrow(ncol(w)), mar = margins, las = 1)
  on.exit(graphics::par(before))
  for (r in seq_len(ncol(w))) {
    if (anyNA(positions)) {
      with_defaults(
        graphics::barplot, list(...), rev(largest(w[, r], top)),
        horiz = TRUE, border = NA, col = "steelblue", main = colnames(w)[r]
      )
    } else {
      with_defaults(
        graphics::plot, list(...), positions, w[, r],
        type = "l", col = "steelblue", xlab = "", ylab = "", main = colnames(w)[r]
      )
    }
  }
}

# Stacked bars, one for each sample.
plot_activities <- function(activities, ...) {
  with_defaults(
    graphics::barplot, list(...), activities,
    col = grDevices::hcl.colors(nrow(activities), "Dark 3"), border = NA, space = 0, las = 2,
    ylab = "Activity", legend.text = rownames(activities), args.legend = list(bty = "n"),
    xlim = c(0, 1.2 * ncol(activities))
  )
}
