\name{nmf_options}
\alias{nmf_options}
\title{The options of a fit}
\description{Lists the options of the library. The program and the Python package have the same.}
\usage{nmf_options(command = "fit")}
\arguments{
\item{command}{\code{"fit"} for \code{\link{nmf}}, \code{"rank"} for \code{\link{select_rank}},
  \code{"assign"}, \code{"consensus"}, \code{"solve_h"} or \code{"solve_w"}.}
}
\value{A data frame with a row for each option: the \code{value} that it takes, and its \code{meaning}.
There, V is \code{A}, which is M by N and near W H, with R components.}
\examples{
nmf_options()[c("loss", "restarts"), ]
}
