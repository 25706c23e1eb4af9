\name{assign_components}
\alias{assign_components}
\title{Choose few known components for each sample}
\description{
Finds for each column of \code{A} the few columns of a catalogue, such as mutational signatures, that
its likelihood supports. The activities of the others are exactly 0.
}
\usage{
assign_components(A, w, ..., verbose = interactive())
}
\arguments{
\item{A, verbose}{As for \code{\link{nmf}}.}
\item{w}{The catalogue, with a component in each column. It is paired with \code{A} by row names.}
\item{...}{Options, such as \code{keep} or \code{bootstraps}: see \code{nmf_options("assign")}. Unless
  \code{loss} is given, counts get KL and other data Frobenius.}
}
\value{
A fit, as from \code{\link{solve_h}}, whose \code{h} has the activities. It also has:
\item{misfit}{For each sample, about the relative error of a typical entry.}
\item{unexplained}{The samples that the catalogue does not explain.}
\item{lower, upper, frequency}{After \code{bootstraps}, an interval for each activity, and how often its
  component was chosen.}
}
\examples{
w <- proportions(cbind(early = 8:1, late = 1:8, peak = dnorm(1:8, 4)), 2)
assign_components(round(w \%*\% c(900, 0, 300)), w, threads = 1)$h
}
