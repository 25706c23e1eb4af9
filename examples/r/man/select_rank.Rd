\name{select_rank}
\alias{select_rank}
\alias{consensus}
\alias{plot.somnmf_ranks}
\alias{print.somnmf_ranks}
\title{Choose the rank, and find what many runs agree on}
\description{
\code{select_rank} hides some entries, fits each rank without them, and compares the ranks on those
entries. \code{consensus} also makes many fits at each rank, matches their components, and fits
\code{h} to their mean.
}
\usage{
select_rank(A, k, ..., verbose = interactive())

consensus(A, k, ..., resample = FALSE, checkpoint = NULL, normalize = NULL,
    verbose = interactive())
}
\arguments{
\item{A, normalize, verbose}{As for \code{\link{nmf}}.}
\item{k}{The ranks to try.}
\item{...}{Options, such as \code{loss} or \code{runs}: see \code{nmf_options("rank")} and
  \code{nmf_options("consensus")}.}
\item{resample}{Whether each run gets a resampled \code{A}; or how, such as \code{"poisson"} or
  \code{"columns"}.}
\item{checkpoint}{A folder in which the runs are kept as they finish. The same call then goes on from
  them, and jobs that each take one \code{part} of so many \code{parts} can share it.}
}
\details{An interrupted consensus returns the ranks that are finished, if there are any.}
\value{
A list of class \code{somnmf_ranks}, with \code{print} and \code{plot} methods.
\item{suggested_rank}{Doubts about it are warnings, and are kept in \code{findings}.}
\item{curve}{A data frame with each rank's held-out \code{error} and \code{score}.}
\item{fits}{Of a consensus, the fit at each rank, by name. It also has each component's
  \code{stability}, and the bounds \code{w_low} and \code{w_high}.}
\item{suggested}{The one of these at the suggested rank.}
}
\examples{
set.seed(1)
A <- matrix(rpois(1200, matrix(rexp(120)^2, 40) \%*\% matrix(rexp(90)^2, 3)), 40)
select_rank(A, 2:5, loss = "kl", threads = 1)
consensus(A, 3, runs = 5, loss = "kl", threads = 1)$suggested$stability
}
