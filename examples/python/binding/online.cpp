#include <somnmf/front/online.hpp>
#include <somnmf/front/run.hpp>

#include "matrices.hpp"
#include "request.hpp"

namespace binding {
namespace {

somnmf::OnlineState read_state(const nb::dict& fields) {
  if (nb::len(fields) == 0) return {};
  return {nb::cast<Eigen::MatrixXd>(fields["W"]), nb::cast<Eigen::MatrixXd>(fields["numerator"]),
          nb::cast<Eigen::MatrixXd>(fields["denominator"]), nb::cast<double>(fields["weight"]),
          nb::cast<std::int64_t>(fields["columns"])};
}

nb::dict write_state(somnmf::OnlineState state) {
  nb::dict fields;
  fields["W"] = nb::cast(std::move(state.W));
  fields["numerator"] = nb::cast(std::move(state.numerator));
  fields["denominator"] = nb::cast(std::move(state.denominator));
  fields["weight"] = state.weight;
  fields["columns"] = state.columns;
  return fields;
}

/// Calls `learn(request, V)` without the GIL.
template <bool TakesBlocks, class Learn>
auto with_request(nb::handle data, const nb::dict& settings, const Learn& learn) {
  Request request(front::kFit, settings);
  front::prepare(request, nb::cast<Eigen::Index>(data.attr("values").attr("shape")[0]), 1);
  return with_scalar(data, [&](auto scalar) {
    if constexpr (TakesBlocks) {
      if (comes_in_blocks(data)) {
        return with_blocks<decltype(scalar)>(data,
                                             [&](const auto& V) { return learn(request, V); });
      }
    }
    const Stored values(data.attr("values"));
    const nb::gil_scoped_release released;
    return with_storage<decltype(scalar)>(
        values, [&](const auto& map) { return learn(request, map(values)); });
  });
}

/// The state lives in Python, where it is pickled and copied as any attribute is. Returns the next.
nb::dict learn_batch(nb::handle batch, const nb::dict& settings,
                     std::optional<double> forget_factor, std::optional<int> code_iterations,
                     const nb::dict& past) {
  somnmf::OnlineState state = read_state(past);
  return write_state(
      with_request<false>(batch, settings, [&](const Request& request, const auto& V) {
        somnmf::OnlineOptions options = front::online_options(request);
        options.forget_factor = forget_factor;
        options.code_iterations = code_iterations.value_or(options.code_iterations);
        somnmf::OnlineNmf model(request.rank, request.loss, std::move(options), std::move(state));
        model.update(V);
        return std::move(model).state();
      }));
}

/// Returns the state, and the numbers of passes and of batches.
nb::tuple learn_passes(nb::handle data, const nb::dict& settings,
                       std::optional<double> forget_factor, std::optional<int> code_iterations,
                       Eigen::Index batch_size, int most, double tolerance,
                       std::optional<int> max_no_improvement) {
  somnmf::detail::Passes passes;
  passes.batch_size = batch_size;
  passes.most = most;
  passes.tolerance = tolerance;
  passes.max_no_improvement = max_no_improvement;
  passes.forget_factor = forget_factor;
  passes.code_iterations = code_iterations;
  auto made = with_request<true>(data, settings, [&](const Request& request, const auto& V) {
    return front::learn_online(request, V, passes);
  });
  return nb::make_tuple(write_state(std::move(made.state)), made.history.size(), made.batches);
}

}  // namespace

void define_online(nb::module_& core) {
  using nb::arg;
  core.def("learn_batch", &learn_batch, arg(), arg(), arg().none(), arg().none(), arg());
  core.def("learn_passes", &learn_passes, arg(), arg(), arg().none(), arg().none(), arg(), arg(),
           arg(), arg().none());
}

}  // namespace binding
