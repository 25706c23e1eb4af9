\name{nmf.Seurat}
\alias{nmf.Seurat}
\alias{nmf.SingleCellExperiment}
\title{Factorize single cells}
\description{Fits one matrix of a Seurat or SingleCellExperiment object, and stores a reduction.}
\usage{
\method{nmf}{Seurat}(A, k, ..., assay = NULL, layer = "data", features = NULL,
    reduction = "nmf")

\method{nmf}{SingleCellExperiment}(A, k, ..., assay = "logcounts", features = NULL,
    reduction = "NMF")
}
\arguments{
\item{A}{The object.}
\item{k}{The number of components.}
\item{...}{As for \code{\link{nmf}}. \code{batch} may name a column of the cells' metadata.}
\item{assay, layer}{Which matrix to fit. Seurat's default assay is the default.}
\item{features}{Which rows to fit. By default all, or Seurat's variable features if it has any.}
\item{reduction}{The name under which to store the result.}
}
\value{
\code{A}, with a reduction that holds the cells' usages, \code{t(d * h)}. In a Seurat object, its
loadings are \code{w}, and \code{Misc(A[[reduction]], "fit")} is the fit. In a SingleCellExperiment,
its attribute \code{basis} is \code{w}, and \code{metadata(A)[[reduction]]} is the fit.
}
\examples{
if (requireNamespace("SeuratObject", quietly = TRUE)) {
  cells <- nmf(SeuratObject::pbmc_small, 3, threads = 1)
  head(SeuratObject::Embeddings(cells, "nmf"))
}
}
