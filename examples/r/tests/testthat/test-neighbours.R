truth <- planted(columns = 90)
cell_type <- apply(truth$h * colSums(truth$w), 2, which.max)

# The share of the cells whose leading component is that of most cells of their type.
agreement <- function(usages) {
  sum(apply(table(cell_type, apply(usages, 1, which.max)), 1, max)) / length(cell_type)
}

test_that("a Seurat object gets a reduction that Seurat can use", {
  skip_if_not_installed("SeuratObject", "5.0")
  cells <- SeuratObject::CreateSeuratObject(sparse(truth$A))
  expect_error(nmf(cells, 3), "no layer 'data', but counts")
  SeuratObject::VariableFeatures(cells) <- rownames(cells)[1:30]
  cells <- nmf(cells, 3, layer = "counts", loss = "kl")
  expect_gt(agreement(SeuratObject::Embeddings(cells, "nmf")), 0.85)
  expect_gt(least_cosine(SeuratObject::Loadings(cells, "nmf"), truth$w[1:30, ]), 0.99)
  fit <- SeuratObject::Misc(cells[["nmf"]], "fit")
  expect_equal(predict(fit, truth$A), fit$h, tolerance = 1e-2)
  expect_equal(dim(SeuratObject::FetchData(cells[, 1:10], "NMF_2")), c(10, 1))
  cells$lane <- rep(c("a", "b"), 45)
  cells <- suppressWarnings(nmf(cells, 3, layer = "counts", batch = "lane", reduction = "shared"))
  expect_equal(rownames(cells[["shared"]]@misc$fit$batches$h), c("Batch a", "Batch b"))
  expect_error(nmf(cells, 3, layer = "counts", features = "absent"), "no feature absent")
})

test_that("a Seurat workflow clusters the cells by their usages", {
  skip_if_not_installed("Seurat", "5.0")
  cells <- Seurat::NormalizeData(Seurat::CreateSeuratObject(sparse(truth$A)), verbose = FALSE)
  cells <- Seurat::FindNeighbors(nmf(cells, 3), reduction = "nmf", dims = 1:3, verbose = FALSE)
  clusters <- Seurat::FindClusters(cells, verbose = FALSE)$seurat_clusters
  expect_gt(sum(apply(table(clusters, cell_type), 1, max)) / length(cell_type), 0.75)
})

test_that("a SingleCellExperiment gets a reduction", {
  skip_if_not_installed("SingleCellExperiment")
  cells <- SingleCellExperiment::SingleCellExperiment(list(counts = sparse(truth$A)))
  expect_error(nmf(cells, 3), "no assay 'logcounts', but counts")
  cells <- nmf(cells, 3, assay = "counts", features = 1:30, loss = "kl")
  usages <- SingleCellExperiment::reducedDim(cells, "NMF")
  expect_gt(agreement(usages), 0.85)
  expect_gt(least_cosine(attr(usages, "basis"), truth$w[1:30, ]), 0.99)
  expect_equal(attr(usages, "basis") %*% t(usages), fitted(cells@metadata$NMF))
  expect_equal(nrow(SingleCellExperiment::reducedDim(cells[, 1:10], "NMF")), 10)
})

test_that("the NMF package runs our algorithms", {
  skip_if_not_installed("NMF")
  suppressPackageStartupMessages(library(NMF, pos = length(search())))
  on.exit(detach("package:NMF"))
  for (pair in list(c("somnmf", "lee"), c("somnmf-kl", "brunet"))) {
    ours <- NMF::nmf(truth$A, 3, pair[1], seed = 1, nrun = 2, .pbackend = NA, tolerance = 1e-6)
    expect_gt(least_cosine(NMF::basis(ours), truth$w), 0.99)
    expect_equal(rownames(NMF::basis(ours)), rownames(truth$A))
    theirs <- NMF::nmf(truth$A, 3, pair[2], seed = 1)
    expect_lt(NMF::deviance(ours), 1.001 * NMF::deviance(theirs))
  }
})
