#include <somnmf/front/run.hpp>
#include <somnmf/online.hpp>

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

/// The state lives in Python, where it is pickled and copied as any attribute is. Returns the next
/// state, and the batch's objective.
nb::tuple learn_batch(nb::handle batch, const nb::dict& settings, int rank,
                      std::optional<double> forget_factor, const nb::dict& state) {
  Request request(front::kFit, settings);
  // The penalty on W counts once for each column.
  front::prepare(request, nb::cast<Eigen::Index>(batch.attr("values").attr("shape")[0]), 1);
  const somnmf::Options& asked = request.options;
  somnmf::OnlineOptions options;
  options.forget_factor = forget_factor;
  if (settings.contains("max_iterations")) options.code_iterations = asked.max_iterations;
  options.start = asked.start;
  options.seed = asked.seed;
  options.w0 = asked.w0;
  options.fixed_w = asked.fixed_w;
  options.penalty_w = asked.penalty_w;
  options.penalty_h = asked.penalty_h;
  options.threads = asked.threads;
  somnmf::OnlineNmf model(rank, request.loss, std::move(options), read_state(state));

  const Stored values(batch.attr("values"));
  const double objective = with_scalar(batch, [&](auto scalar) {
    const nb::gil_scoped_release released;
    return with_storage<decltype(scalar)>(
        values, [&](const auto& map) { return model.update(map(values)).objective; });
  });
  return nb::make_tuple(write_state(std::move(model).state()), objective);
}

}  // namespace

void define_online(nb::module_& core) {
  core.def("learn_batch", &learn_batch, nb::arg("batch"), nb::arg("settings"), nb::arg("rank"),
           nb::arg("forget_factor").none(), nb::arg("state"));
}

}  // namespace binding
