\name{plot.somnmf}
\alias{plot.somnmf}
\alias{print.somnmf}
\alias{summary.somnmf}
\alias{print.summary.somnmf}
\title{Show a fit}
\description{Draws or describes the components of a fit.}
\usage{
\method{plot}{somnmf}(x, what = c("w", "h", "loss"), components = NULL, top = 10, ...)

\method{summary}{somnmf}(object, top = 5, ...)
}
\arguments{
\item{x, object}{A result of \code{\link{nmf}}.}
\item{what}{\code{"w"} draws each component as a curve, or as its largest rows if their names are no
  numbers. \code{"h"} stacks each sample's activities. \code{"loss"} follows the objective.}
\item{components}{Which to draw. By default those in use, up to the 16 largest.}
\item{top}{How many of a component's largest rows to name.}
\item{...}{For \code{plot}, graphical parameters.}
}
\value{\code{plot} returns \code{x}. \code{summary} returns a list whose \code{components} is a data
frame with a row for each.}
\examples{
fit <- nmf(volcano, 3, threads = 1)
plot(fit)
summary(fit)$components
}
