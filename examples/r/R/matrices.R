# Matrices as the compiled code takes them, and paired by their labels.

# A numeric matrix or a dgCMatrix. Those two are returned as they are.
as_data <- function(x, name) {
  if (isS4(x)) {
    return(as_data_from_s4(x, name))
  }
  if (is.data.frame(x)) {
    for (k in which(!vapply(x, holds_numbers, NA))) {
      refuse(sprintf(
        "the column '%s' of %s holds %s; drop it, or make it the row names",
        names(x)[k], name, class(x[[k]])[1]
      ))
    }
    x <- as.matrix(x)
  }
  if (!holds_numbers(x) || length(dim(x)) > 2) {
    refuse(paste(name, "must be a matrix of real numbers, a sparse matrix or a data frame"))
  }
  if (is.matrix(x)) x else as.matrix(x)
}

holds_numbers <- function(x) {
  # The bits of an integer64 lie in a double.
  (is.numeric(x) || is.logical(x)) && !inherits(x, "integer64")
}

as_data_from_s4 <- function(x, name) {
  loadNamespace("Matrix")
  if (methods::is(x, "Matrix")) {
    # Compiled code must not follow an index that lies outside the matrix.
    damage <- methods::validObject(x, test = TRUE)
    if (is.character(damage)) refuse(paste(name, "is damaged:", damage[1]))
    if (methods::is(x, "denseMatrix")) {
      return(methods::as(x, "matrix"))
    }
  } else if (!methods::canCoerce(x, "CsparseMatrix") && !methods::canCoerce(x, "dgCMatrix")) {
    refuse(sprintf("%s is a %s; it must be a matrix", name, class(x)[1]))
  } else {
    x <- methods::as(x, "dgCMatrix")
  }
  Reduce(methods::as, c("CsparseMatrix", "generalMatrix", "dMatrix"), x)
}

# For each of the labels `wanted`, its place among `own`. NULL if they pair by position.
places_of <- function(wanted, own, lines, partial = FALSE) {
  if (is.null(wanted) || is.null(own) || identical(wanted, own)) {
    return(NULL)
  }
  library_call(.Call(C_pair_labels, enc2utf8(wanted), enc2utf8(own), lines, partial))
}

# The matrix in the order of these labels, where it has labels too. If `partial`, a line that it
# lacks is NA.
aligned <- function(x, name, rows = NULL, columns = NULL, partial = FALSE) {
  x <- as_data(x, name)
  if (partial && isS4(x)) x <- methods::as(x, "matrix")
  down <- places_of(rows, rownames(x), paste("the rows of", name), partial)
  across <- places_of(columns, colnames(x), paste("the columns of", name), partial)
  if (!is.null(down)) x <- x[down, , drop = FALSE]
  if (!is.null(across)) x <- x[, across, drop = FALSE]
  x
}

# A vector of any type as text, in the order of these labels where it has names.
aligned_labels <- function(x, name, labels) {
  if (!is.atomic(x) || anyNA(x)) refuse(paste(name, "must be a vector without NA"))
  places <- places_of(labels, names(x), paste("the names of", name))
  enc2utf8(as.character(if (is.null(places)) x else x[places]))
}
