#include <nanobind/stl/pair.h>

#include <algorithm>
#include <array>

#include "matrices.hpp"
#include "request.hpp"

namespace binding {
namespace {

constexpr std::array<const char*, 4> kResampleNames{"none", "auto", "poisson", "columns"};
constexpr std::array kResamples{somnmf::Resample::None, somnmf::Resample::Auto,
                                somnmf::Resample::Poisson, somnmf::Resample::Columns};

nb::dict selection_fields(const somnmf::RankSelection& selection) {
  nb::list curve;
  for (std::size_t k = 0; k < selection.curve.size(); ++k) {
    const somnmf::RankError& point = selection.curve[k];
    const somnmf::RankScore& score = selection.scores[k];
    curve.append(nb::make_tuple(point.rank, point.error, point.spread, score.score, score.margin));
  }
  nb::dict fields;
  fields["curve"] = curve;
  fields["suggested_rank"] = selection.suggested_rank;
  fields["warnings"] = selection.warnings;
  return fields;
}

nb::dict select_rank(nb::handle data, const nb::dict& settings, const std::vector<int>& ranks,
                     std::optional<double> fraction, std::optional<int> repeats) {
  const Request request(settings);
  somnmf::HoldOut hold_out;
  hold_out = {fraction.value_or(hold_out.fraction), repeats.value_or(hold_out.repeats)};
  return selection_fields(with_scalar(data, [&](auto scalar) {
    return with_resident<decltype(scalar)>(data, [&](const auto& V) {
      return somnmf::select_rank(V, ranks, request.loss, request.solver, request.options, hold_out,
                                 request.watcher());
    });
  }));
}

nb::dict consensus_fields(somnmf::ConsensusFit& found) {
  nb::dict fields;
  fields["rank"] = found.rank;
  fields["fit"] = to_python(found.fit);
  fields["w_low"] = nb::cast(std::move(found.w_low));
  fields["w_high"] = nb::cast(std::move(found.w_high));
  fields["stability"] = found.stability;
  fields["kept_runs"] = found.kept_runs;
  fields["cophenetic"] = found.cophenetic;
  fields["unconverged_runs"] = found.unconverged_runs;
  return fields;
}

nb::dict consensus(nb::handle data, const nb::dict& settings, const std::vector<int>& ranks,
                   int runs, const std::string& resample) {
  const Request request(settings);
  const auto named = std::find(kResampleNames.begin(), kResampleNames.end(), resample);
  if (named == kResampleNames.end()) {
    throw nb::value_error("resample must be False, True, 'poisson' or 'columns'");
  }
  const somnmf::Ensemble ensemble{runs, kResamples[named - kResampleNames.begin()]};
  somnmf::Consensus outcome = with_scalar(data, [&](auto scalar) {
    return with_resident<decltype(scalar)>(data, [&](const auto& V) {
      return somnmf::consensus(V, ranks, request.loss, request.solver, request.options, ensemble,
                               request.watcher());
    });
  });
  nb::list fits;
  for (somnmf::ConsensusFit& found : outcome.fits) fits.append(consensus_fields(found));
  const auto ran = std::find(kResamples.begin(), kResamples.end(), outcome.resample);
  nb::dict fields;
  fields["fits"] = fits;
  fields["suggested_rank"] = outcome.suggested_rank;
  fields["held_out"] = selection_fields(outcome.held_out);
  fields["resample"] = kResampleNames[ran - kResamples.begin()];
  fields["warnings"] = outcome.warnings;
  return fields;
}

nb::dict fit_quality(nb::handle data, const nb::dict& settings, const Eigen::MatrixXd& W,
                     const Eigen::MatrixXd& H) {
  const Request request(settings);
  const somnmf::FitQuality quality = with_scalar(data, [&](auto scalar) {
    return with_matrix<decltype(scalar)>(data, [&](const auto& V) {
      return somnmf::fit_quality(V, W, H, request.loss, request.options);
    });
  });
  nb::dict fields;
  fields["loss"] = quality.loss;
  fields["explained"] = quality.explained;
  fields["q"] = quality.q;
  fields["expected_q"] = quality.expected_q;
  fields["row_losses"] = quality.row_losses;
  fields["column_losses"] = quality.column_losses;
  return fields;
}

std::vector<std::pair<int, double>> match_components(const Eigen::MatrixXd& W,
                                                     const Eigen::MatrixXd& reference) {
  std::vector<std::pair<int, double>> pairs;
  for (const somnmf::Match& match : somnmf::match_components(W, reference)) {
    pairs.emplace_back(match.reference, match.cosine);
  }
  return pairs;
}

}  // namespace

void define_analyses(nb::module_& core) {
  core.def("select_rank", &select_rank, nb::arg("data"), nb::arg("settings"), nb::arg("ranks"),
           nb::arg("fraction").none(), nb::arg("repeats").none());
  core.def("consensus", &consensus);
  core.def("fit_quality", &fit_quality);
  core.def("match_components", &match_components);
  core.def("uncertainty_weights",
           [](const Eigen::MatrixXd& sigma) { return somnmf::uncertainty_weights(sigma); });
}

}  // namespace binding
