# From R's arguments to a request of the library, whose table says what each option is.

# The options that weigh the entries of A, which the library takes with A itself.
entry_options <- c("weights", "uncertainties")
# The library's options that R's functions call otherwise.
r_names <- c(rank = "k", ranks = "k", W = "w", H = "h")

# Making a command's table takes longer than a small fit.
tables <- new.env()

option_table <- function(command) {
  if (is.null(tables[[command]])) tables[[command]] <- library_call(.Call(C_options, command))
  tables[[command]]
}

r_name <- function(name) if (name %in% names(r_names)) r_names[[name]] else name

nmf_options <- function(command = "fit") {
  rows <- Filter(function(row) row$applies && !row$is_required, option_table(command))
  column <- function(name) worded(vapply(rows, `[[`, "", name))
  data.frame(value = column("expected"), meaning = column("help"), row.names = names(rows))
}

as_utf8 <- function(text) `Encoding<-`(text, "UTF-8")

# The library's sentences in R's terms. It names an option as `name` or `name=word`.
worded <- function(text) {
  text <- sub("^V\\b", "A", as_utf8(text))
  text <- gsub("`(\\w+)=([[:alnum:]_-]+)`", "`\\1 = \"\\2\"`", text)
  text <- sub("^rank is", "k is", gsub("`ranks?`", "`k`", text))
  # The library counts places and components from 0.
  places <- "\\d+(?=(, column \\d+)? \\(counting from 0)|(?<=fixed_[wh] holds )\\d+"
  found <- gregexpr(places, text, perl = TRUE)
  regmatches(text, found) <- lapply(regmatches(text, found), function(digits) {
    sprintf("%.0f", as.numeric(digits) + 1)
  })
  gsub(" \\(counting from 0\\)|; it must be at least 0 and less than that", "", text)
}

refuse <- function(message) stop(errorCondition(message, class = "somnmf_error"))

library_call <- function(call) {
  tryCatch(call, "C++Error" = function(error) {
    refuse(sub("^std::bad_alloc$", "out of memory", worded(conditionMessage(error))))
  })
}

# The options under the table's own names, without those that are NULL.
named_options <- function(options, table) {
  given <- names(options)
  if (length(options) > 0 && (is.null(given) || !all(nzchar(given)))) {
    refuse("every option needs its name")
  }
  taken <- Filter(function(row) row$is_taken, table)
  known <- c(names(taken), entry_options)
  alias <- match(given, vapply(taken, `[[`, "", "alias"))
  given[!is.na(alias)] <- known[alias[!is.na(alias)]]
  for (name in setdiff(given, known)) {
    alike <- utils::head(agrep(name, setdiff(known, names(r_names)), value = TRUE), 3)
    hint <- if (length(alike) > 0) paste0(" (perhaps ", toString(alike), ")") else ""
    refuse(sprintf("there is no option `%s`%s; nmf_options() lists them", name, hint))
  }
  for (name in given[duplicated(given)]) refuse(worded(sprintf("`%s` is given twice", name)))
  if (all(entry_options %in% given)) refuse("give weights or uncertainties, not both")
  Filter(Negate(is.null), stats::setNames(options, given))
}

# The values that run over A's rows or columns, in A's order.
paired_options <- function(options, table, A) {
  labels <- list(rows = rownames(A), columns = colnames(A))
  for (name in names(options)) {
    row <- table[[name]]
    if (name %in% entry_options) {
      options[[name]] <- aligned(options[[name]], name, labels$rows, labels$columns)
    } else if (row$is_labels) {
      options[[name]] <- aligned_labels(options[[name]], name, labels[[row$down]])
    } else if (nzchar(row$across)) {
      options[[name]] <- aligned(
        options[[name]], r_name(name), labels[[row$down]], labels[[row$across]], row$has_gaps
      )
    }
  }
  options
}

# For each matrix that names its components, those names.
component_names <- function(settings, table) {
  rows <- Filter(function(row) nzchar(row$across), table[intersect(names(settings), names(table))])
  found <- lapply(rows, function(row) {
    axis <- match("components", c(row$down, row$across))
    if (!is.na(axis)) dimnames(settings[[row$name]])[[axis]]
  })
  lapply(Filter(Negate(is.null), found), enc2utf8)
}

show_progress <- function(finished, fits, iteration, loss) {
  text <- if (fits > 1) {
    sprintf("%d of %d done", finished, fits)
  } else if (iteration == 0) {
    "searching for a start"
  } else {
    sprintf("iteration %d, loss %.6g", iteration, loss)
  }
  message(sprintf("\rsomnmf: %-40s", text), appendLF = FALSE)
}

# Returns the library's outcome, with the `settings` that it was given and A's `labels`.
run <- function(command, A, options, verbose, checkpoint = NULL) {
  A <- as_data(A, "A")
  table <- option_table(command)
  settings <- paired_options(named_options(options, table), table, A)
  for (row in Filter(function(row) row$applies && row$is_required, table)) {
    if (is.null(settings[[row$name]])) refuse(paste(r_name(row$name), "must not be NULL"))
  }
  call <- list(
    settings = settings, component_names = component_names(settings, table),
    progress = NULL, checkpoint = checkpoint
  )
  if (isTRUE(verbose)) {
    call$progress <- show_progress
    on.exit(message(sprintf("\r%48s\r", ""), appendLF = FALSE))
  }
  outcome <- library_call(.Call(C_run, command, A, call))
  outcome$findings <- stats::setNames(worded(outcome$sentences), outcome$kinds)
  for (k in seq_along(outcome$findings)) {
    classes <- paste0("somnmf_", c(outcome$kinds[k], "warning"))
    warning(warningCondition(outcome$findings[[k]], class = classes))
  }
  c(outcome, list(settings = settings, labels = dimnames(A)))
}
