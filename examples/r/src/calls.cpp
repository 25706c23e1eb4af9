// What R/call.R calls. Rcpp's RNGScope is left out, so R's random state is never read or written.
#include "binding/eigen.hpp"
// The library, after Eigen.
#include <somnmf/front/run.hpp>
#include <somnmf/pieces.hpp>
#include <somnmf/version.hpp>

#include "binding/outcome.hpp"
#include "binding/request.hpp"

// These must follow Rcpp's own headers.
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

namespace binding {
namespace {

/// `call` has the `settings`, the `component_names` of those that are matrices, and `progress` and
/// `checkpoint`, which may be NULL.
SEXP run(SEXP command, SEXP values, SEXP call) {
  BEGIN_RCPP
  const Rcpp::List parts(call);
  const Rcpp::List settings = parts["settings"];
  front::Request request;
  request.command = command_named(command);
  if (const SEXP folder = parts["checkpoint"]; !Rf_isNull(folder)) {
    request.ensemble.pieces = somnmf::pieces_in(Rf_translateChar(Rf_asChar(folder)));
  }
  apply_settings(settings, request);
  const Rcpp::List names = parts["component_names"];
  for (R_xlen_t k = 0; k < names.size(); ++k) {
    request.component_names[CHAR(STRING_ELT(names.names(), k))] = Rcpp::as<front::Labels>(names[k]);
  }
  bool interrupted = false;
  request.watcher = watcher_of(parts["progress"], interrupted);
  request.has_uncertainties = settings.containsElementNamed("uncertainties");
  const char* const scales = request.has_uncertainties ? "uncertainties" : "weights";
  front::Outcome outcome = with_data(
      values, settings.containsElementNamed(scales) ? SEXP(settings[scales]) : R_NilValue,
      request.has_uncertainties, [&](const auto& V, Eigen::Index rows, Eigen::Index columns) {
        return front::run(request, V, rows, columns);
      });
  if (interrupted && outcome.consensus.fits.empty()) throw Rcpp::internal::InterruptedException();
  return outcome_list(request, outcome);
  END_RCPP
}

SEXP options(SEXP command) {
  BEGIN_RCPP
  return describe_options(command_named(command));
  END_RCPP
}

SEXP pair_labels(SEXP ours, SEXP theirs, SEXP lines, SEXP partial) {
  BEGIN_RCPP
  const front::Places places =
      front::pair_labels(Rcpp::as<front::Labels>(ours), Rcpp::as<front::Labels>(theirs),
                         Rcpp::as<std::string>(lines), Rcpp::as<bool>(partial));
  return to_r(from_one(places));
  END_RCPP
}

SEXP version() {
  BEGIN_RCPP
  return to_r(
      front::join(SOMNMF_VERSION_MAJOR, '.', SOMNMF_VERSION_MINOR, '.', SOMNMF_VERSION_PATCH));
  END_RCPP
}

template <class... Arguments>
R_CallMethodDef routine(const char* name, SEXP (*function)(Arguments...)) {
  // By way of the one function type to which any may be cast.
  return {name, reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(function)),
          sizeof...(Arguments)};
}

}  // namespace
}  // namespace binding

// NOLINTNEXTLINE(readability-identifier-naming): R looks for this name.
extern "C" attribute_visible void R_init_somnmf(DllInfo* library) {
  using binding::routine;
  static const std::array kRoutines{routine("run", &binding::run),
                                    routine("options", &binding::options),
                                    routine("pair_labels", &binding::pair_labels),
                                    routine("version", &binding::version), R_CallMethodDef{}};
  R_registerRoutines(library, nullptr, kRoutines.data(), nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}
