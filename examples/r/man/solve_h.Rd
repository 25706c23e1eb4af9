\name{solve_h}
\alias{solve_h}
\alias{solve_w}
\title{Fit with one factor known}
\description{Finds the nonnegative factor that fits \code{A} best beside a known one.}
\usage{
solve_h(A, w, ..., verbose = interactive())

solve_w(A, h, ..., verbose = interactive())
}
\arguments{
\item{A, ..., verbose}{As for \code{\link{nmf}}.}
\item{w, h}{The known factor, which is paired with \code{A} by dimnames. Its components keep their
  names.}
}
\value{A fit, as from \code{\link{nmf}}, whose \code{d} is all 1.}
\examples{
w <- cbind(flat = 1, rising = 1:5)
solve_h(w \%*\% c(2, 3), w, threads = 1)$h
}
