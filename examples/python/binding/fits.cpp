#include "matrices.hpp"
#include "request.hpp"

namespace binding {
namespace {

/// What to do with the components once they are fitted.
struct Arrangement {
  bool normalize;
  bool order;
  bool shares;
};

template <class T>
nb::dict arranged(somnmf::Restarts<T>& runs, const somnmf::Options& options, Arrangement wanted) {
  if (wanted.normalize) somnmf::normalize_components(runs.best, options);
  if (wanted.order) {
    const std::vector<int> former = somnmf::order_components(runs.best, options);
    const std::vector<double> stability = runs.stability;
    for (std::size_t k = 0; k < stability.size(); ++k) runs.stability[k] = stability[former[k]];
  }
  const auto shares = wanted.shares ? somnmf::explained_shares(runs.best) : std::vector<double>{};
  nb::dict fields = to_python(runs.best);
  fields["shares"] = shares;
  fields["best_seed"] = runs.best_seed;
  fields["objectives"] = runs.objectives;
  fields["stability"] = runs.stability;
  return fields;
}

nb::dict factorize(nb::handle data, const nb::dict& settings, int rank, int restarts,
                   bool normalize, bool order, bool shares) {
  Request request(settings);
  if (restarts == 1) request.watch_iterations();
  return with_scalar(data, [&](auto scalar) {
    using T = decltype(scalar);
    somnmf::Restarts<T> runs = with_matrix<T>(data, [&](const auto& V) {
      if (restarts != 1) {
        return somnmf::best_of(restarts, V, rank, request.loss, request.solver, request.options,
                               request.watcher());
      }
      somnmf::Restarts<T> one;
      one.best = somnmf::factorize(V, rank, request.loss, request.solver, request.options);
      one.best_seed = request.options.seed;
      return one;
    });
    return arranged(runs, request.options, {normalize, order, shares});
  });
}

nb::dict solve(nb::handle data, const nb::dict& settings, const Eigen::MatrixXd& known,
               bool for_h) {
  Request request(settings);
  request.watch_iterations();
  return with_scalar(data, [&](auto scalar) {
    auto fit = with_matrix<decltype(scalar)>(data, [&](const auto& V) {
      return for_h ? somnmf::solve_h(V, known, request.loss, request.solver, request.options)
                   : somnmf::solve_w(V, known, request.loss, request.solver, request.options);
    });
    return to_python(fit);
  });
}

std::vector<double> sklearn_penalties(double alpha_w, double alpha_h, double l1_ratio,
                                      Eigen::Index rows, Eigen::Index columns) {
  const somnmf::Options options =
      somnmf::with_sklearn_penalties({}, alpha_w, alpha_h, l1_ratio, rows, columns);
  return {options.penalty_w.l1, options.penalty_w.l2, options.penalty_h.l1, options.penalty_h.l2};
}

}  // namespace

void define_fits(nb::module_& core) {
  core.def("factorize", &factorize);
  core.def("solve", &solve);
  core.def("sklearn_penalties", &sklearn_penalties);
  core.def("solver_names", &somnmf::solver_names);
}

}  // namespace binding
