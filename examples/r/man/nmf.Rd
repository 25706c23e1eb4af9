\name{nmf}
\alias{nmf}
\alias{nmf.default}
\alias{somnmf-package}
\title{Nonnegative matrix factorization}
\description{
Finds nonnegative \code{w}, \code{d} and \code{h} such that \code{A} is near
\code{w \%*\% diag(d) \%*\% h}.
}
\usage{
nmf(A, k, ...)

\method{nmf}{default}(A, k, ..., normalize = NULL, order = TRUE, verbose = interactive())
}
\arguments{
\item{A}{A matrix with a sample in each column. A numeric \code{matrix} or a \code{dgCMatrix} is read
  where it lies; data frames and other classes of \pkg{Matrix} are converted. For objects that hold
  single cells, see \code{\link{nmf.Seurat}}.}
\item{k}{The number of components.}
\item{...}{Options by name, such as \code{loss = "kl"}, \code{seed}, \code{restarts},
  \code{missing = "nan"} or \code{threads}: \code{\link{nmf_options}} lists them. Further,
  \code{weights} or \code{uncertainties}, with a value for each entry of \code{A}. A matrix with
  dimnames is paired with \code{A} by them. Components count from 1.}
\item{normalize}{Whether the columns of \code{w} and the rows of \code{h} sum to 1. If not, \code{d}
  is all 1. By default they do, unless an option gives their scale a meaning, as \code{sum_to_one}
  and known components do.}
\item{order}{Whether to sort the components by falling share. Known ones keep their places.}
\item{verbose}{Whether to show progress, as messages.}
}
\details{
The result depends on \code{seed}, and neither on \code{\link{set.seed}} nor on the number of
threads. An interrupt ends the call after the current iteration.

Bad input is an error of class \code{somnmf_error}. What you should know before you trust a fit is a
warning of class \code{somnmf_warning}, and of a class for its kind, such as
\code{somnmf_unconverged}.

Once both packages are loaded, \code{NMF::nmf} knows the methods \code{"somnmf"} and
\code{"somnmf-kl"}, which start from the seed that it makes.
}
\value{
A list of class \code{somnmf}. It holds plain R data, and every later release reads one that was saved.
\item{w, d, h}{The factors, with the dimnames of \code{A}.}
\item{loss, objective}{The loss, summed over the entries; and that plus the penalties.}
\item{stop, iterations, seconds, solver, start, kkt_residual, history}{How the run went.}
\item{shares}{Each component's share of the sum of the model.}
\item{findings}{The warnings, named by their kinds.}
\item{stability, objectives, best_seed}{After \code{restarts}.}
\item{matches}{With a \code{reference}, each component's partner in it, and their cosine.}
\item{mixtures}{And each component as a mixture of few references: their \code{shares}, and its
  \code{cosine}.}
\item{batches}{With \code{batch}, a label for each column, the \code{w} and \code{h} of the batches'
  own components. Their product adds to that of the shared ones.}
\item{w_scale, h_scale}{The sums by which the factors were divided. Penalties refer to the factors
  before that.}
\item{model}{The options that \code{\link[=predict.somnmf]{predict}} applies to new samples.}
}
\seealso{\code{\link{predict.somnmf}}, \code{\link{select_rank}}, \code{\link{solve_h}}}
\examples{
fit <- nmf(volcano, 3, threads = 1)
summary(fit)
range(fitted(fit) - volcano)
}
