# Fits that are stored in the containers of single cells, whose packages are only suggested.

nmf.Seurat <- function(A, k, ..., assay = NULL, layer = "data", features = NULL,
                       reduction = "nmf") {
  if (is.null(assay)) assay <- SeuratObject::DefaultAssay(A)
  if (!layer %in% SeuratObject::Layers(A[[assay]])) {
    refuse(sprintf(
      "the assay %s has no layer '%s', but %s; name one as `layer`, or join or normalize them",
      assay, layer, toString(SeuratObject::Layers(A[[assay]]))
    ))
  }
  if (is.null(features)) features <- SeuratObject::VariableFeatures(A, assay = assay)
  values <- SeuratObject::LayerData(A, assay = assay, layer = layer)
  fit <- fit_cells(values, k, list(...), features, A[[]][colnames(values), , drop = FALSE])
  key <- paste0(gsub("[^[:alnum:]]", "", toupper(reduction)), "_")
  keyed <- function(x) structure(x, dimnames = list(rownames(x), paste0(key, seq_len(ncol(x)))))
  A[[reduction]] <- SeuratObject::CreateDimReducObject(
    embeddings = keyed(t(fit$d * fit$h)), loadings = keyed(fit$w),
    assay = assay, key = key, misc = list(fit = fit)
  )
  A
}

nmf.SingleCellExperiment <- function(A, k, ..., assay = "logcounts", features = NULL,
                                     reduction = "NMF") {
  assays <- SummarizedExperiment::assayNames(A)
  if (is.character(assay) && !assay %in% assays) {
    refuse(sprintf("there is no assay '%s', but %s; name one as `assay`", assay, toString(assays)))
  }
  values <- SummarizedExperiment::assay(A, assay)
  fit <- fit_cells(values, k, list(...), features, SummarizedExperiment::colData(A))
  # scater keeps the loadings of an NMF as `basis`.
  usages <- structure(t(fit$d * fit$h), basis = fit$w)
  SingleCellExperiment::reducedDim(A, reduction) <- usages
  A@metadata[[reduction]] <- fit
  A
}

# An option that labels each cell may name a column of the cells' table.
fit_cells <- function(values, k, options, features, cells) {
  labelling <- Filter(function(row) row$is_labels && row$down == "columns", option_table("fit"))
  for (name in intersect(names(options), names(labelling))) {
    column <- options[[name]]
    if (length(column) != 1) next
    if (!column %in% colnames(cells)) refuse(sprintf("the cells have no column '%s'", column))
    options[[name]] <- cells[[column]]
  }
  if (is.character(features)) {
    for (name in setdiff(features, rownames(values))) refuse(paste("there is no feature", name))
  }
  if (length(features) > 0) values <- values[features, , drop = FALSE]
  do.call(function(...) nmf.default(values, k, ...), options)
}
