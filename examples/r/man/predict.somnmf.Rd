\name{predict.somnmf}
\alias{predict.somnmf}
\alias{fitted.somnmf}
\alias{fit_quality}
\title{Use a fit}
\description{Finds \code{h} for new samples, gives the model's values, or measures how well they fit.}
\usage{
\method{predict}{somnmf}(object, newdata, ..., verbose = interactive())

\method{fitted}{somnmf}(object, ...)

fit_quality(fit, A, ...)
}
\arguments{
\item{object, fit}{A result of \code{\link{nmf}}.}
\item{newdata}{A matrix with a sample in each column, or one sample as a vector. If it and the fit have
  row names, it must have all of the fit's rows, in any order; others are left out.}
\item{A}{The matrix that was fitted.}
\item{...}{Options, as for \code{\link{nmf}}. The fit's loss, penalties and constraints apply unless
  they are replaced here. Weights and uncertainties must be given again. After a fit with
  batches, \code{predict} needs each new sample's \code{batch}, which may be a new one.}
\item{verbose}{Whether to show progress.}
}
\value{
\code{predict} returns an \code{h} in the scale of the fit's own, so that \code{newdata} is near
\code{w \%*\% (d * h)}. \code{fitted} returns that product for the fit's samples, with that of
any batches, as a dense matrix.

\code{fit_quality} returns a list of the \code{loss}; the share \code{explained} of the loss of the
mean; \code{row_losses} and \code{column_losses}; and, for \code{uncertainties}, the sum \code{q} of
the squared scaled residuals beside \code{expected_q}.
}
\examples{
fit <- nmf(volcano[, 1:50], 3, threads = 1)
predict(fit, volcano[, 51:53], threads = 1)
fit_quality(fit, volcano[, 1:50], threads = 1)$explained
}
