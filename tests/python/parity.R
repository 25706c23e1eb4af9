# Answers the requests of parity.py. Usage: Rscript parity.R REQUESTS.json ANSWERS.json

paths <- commandArgs(trailingOnly = TRUE)

from_json <- function(x) {
  if (!is.list(x)) {
    return(x)
  }
  if (is.null(x$values)) {
    return(unlist(x))
  }
  cells <- lapply(unlist(x$values, recursive = FALSE), function(cell) c(cell, NA)[1])
  labels <- list(unlist(x$rows), unlist(x$columns))
  matrix(unlist(cells), length(x$rows), byrow = TRUE, dimnames = labels)
}

to_json <- function(x) {
  if (is.matrix(x)) {
    return(list(values = unname(x), rows = I(rownames(x)), columns = I(colnames(x))))
  }
  if (is.list(x) && !is.data.frame(x)) lapply(x, to_json) else x
}

answer <- function(command, A, options) {
  names(options) <- sub("^W$", "w", sub("^ranks?$", "k", names(options)))
  fixed <- startsWith(names(options), "fixed")
  options[fixed] <- lapply(options[fixed], `+`, 1)
  # The program's defaults, where R has those of RcppML.
  defaults <- list(
    fit = list(normalize = FALSE, order = FALSE), consensus = list(normalize = FALSE)
  )
  call <- switch(command,
    fit = somnmf::nmf,
    transform = somnmf::solve_h,
    assign = somnmf::assign_components,
    rank = somnmf::select_rank,
    consensus = somnmf::consensus
  )
  warned <- character()
  result <- withCallingHandlers(
    do.call(call, c(list(A), utils::modifyList(as.list(defaults[[command]]), options))),
    somnmf_warning = function(warning) {
      warned <<- c(warned, sub("somnmf_", "", class(warning)[1]))
      invokeRestart("muffleWarning")
    }
  )
  if (command == "fit") {
    scales <- options[names(options) %in% c("weights", "uncertainties")]
    result$quality <- do.call(somnmf::fit_quality, c(list(result, A), scales))
  }
  to_json(c(result, list(warned = warned)))
}

answers <- lapply(jsonlite::read_json(paths[1]), function(request) {
  answer(request[[1]], from_json(request[[2]]), lapply(request[[3]], from_json))
})
jsonlite::write_json(answers, paths[2], auto_unbox = TRUE, digits = NA, null = "null", na = "null")
