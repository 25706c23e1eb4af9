// A request goes to the library, and its outcome comes back as dictionaries of the fields of
// `_results.py` and `_findings.py`.
#include <somnmf/front/distinctive.hpp>
#include <somnmf/front/run.hpp>

#include "cluster.hpp"
#include "matrices.hpp"
#include "request.hpp"

namespace binding {
namespace {

template <class... Parts>
nb::dict fields_of(const Parts&... parts) {
  nb::dict fields;
  front::for_each_field(parts...,
                        [&](const char* name, const auto& value) { fields[name] = value; });
  return fields;
}

nb::object moved(Eigen::MatrixXd& matrix, bool single = false) {
  return single ? nb::cast(Eigen::MatrixXf(matrix.cast<float>())) : nb::cast(std::move(matrix));
}

nb::dict summary_fields(const somnmf::Summary& fit) {
  Eigen::MatrixXd history(3, fit.history.size());
  for (Eigen::Index k = 0; k < history.cols(); ++k) {
    history.col(k) << fit.history[k].loss, fit.history[k].objective, fit.history[k].seconds;
  }
  nb::dict fields = fields_of(fit);
  fields["history"] = moved(history);
  fields["dead_components"] = fit.dead_components;
  fields["warnings"] = fit.warnings;
  return fields;
}

nb::dict fit_fields(somnmf::Result<double>& fit, bool single) {
  nb::dict fields = summary_fields(fit);
  fields["shares"] = somnmf::explained_shares(fit);
  fields["W"] = moved(fit.W, single);
  fields["H"] = moved(fit.H, single);
  return fields;
}

nb::dict selection_fields(const somnmf::RankSelection& selection) {
  nb::list curve;
  for (std::size_t k = 0; k < selection.curve.size(); ++k) {
    curve.append(fields_of(selection.curve[k], selection.scores[k]));
  }
  nb::dict fields;
  fields["curve"] = curve;
  fields["suggested_rank"] = selection.suggested_rank;
  fields["warnings"] = selection.warnings;
  return fields;
}

nb::dict consensus_fields(somnmf::Consensus& consensus) {
  nb::list fits;
  for (somnmf::ConsensusFit& found : consensus.fits) {
    const nb::dict fields = fields_of(found);
    fields["fit"] = fit_fields(found.fit, false);
    fields["w_low"] = moved(found.w_low);
    fields["w_high"] = moved(found.w_high);
    fits.append(fields);
  }
  nb::dict fields;
  fields["fits"] = fits;
  fields["suggested_rank"] = consensus.suggested_rank;
  fields["held_out"] = selection_fields(consensus.held_out);
  fields["block_size"] = consensus.block_size;
  fields["resample"] = front::resample_choice(consensus.resample).get();
  return fields;
}

nb::dict race_fields(const somnmf::Race& race) {
  nb::list curves, standings;
  for (const somnmf::Curve& curve : race.curves)
    curves.append(nb::make_tuple(curve.solver, curve.run, summary_fields(curve.fit)));
  for (const somnmf::Standing& standing : race.standings) standings.append(fields_of(standing));
  nb::dict fields;
  fields["curves"] = curves;
  fields["standings"] = standings;
  fields["common_losses"] = race.common_losses;
  return fields;
}

nb::list match_list(const std::vector<somnmf::Match>& matches) {
  nb::list pairs;
  for (const somnmf::Match& match : matches)
    pairs.append(nb::make_tuple(match.reference, match.cosine));
  return pairs;
}

nb::list mixture_list(const std::vector<somnmf::Mixture>& mixtures) {
  nb::list list;
  for (const auto& [parts, cosine] : mixtures) {
    nb::list pairs;
    for (const auto& [reference, share] : parts) pairs.append(nb::make_tuple(reference, share));
    list.append(nb::make_tuple(pairs, cosine));
  }
  return list;
}

nb::dict assignment_fields(somnmf::Assignment& found, Eigen::MatrixXd& H) {
  nb::dict fields = fields_of(found);
  fields["loss"] = found.loss;
  fields["seconds"] = found.seconds;
  fields["H"] = moved(H);
  if (found.lower.size() == 0) return fields;
  fields["lower"] = moved(found.lower);
  fields["upper"] = moved(found.upper);
  fields["frequency"] = moved(found.frequency);
  return fields;
}

nb::dict outcome_fields(front::Command command, front::Outcome& outcome, bool single) {
  if (command == front::kQuality) return fields_of(*outcome.quality);
  if (outcome.assignment) return assignment_fields(*outcome.assignment, outcome.fit.H);
  if (command == front::kRank) return selection_fields(outcome.selection);
  if (command == front::kConsensus) return consensus_fields(outcome.consensus);
  if (command == front::kCompare) return race_fields(outcome.race);
  nb::dict fields = fit_fields(outcome.fit, single);
  fields["best_seed"] = outcome.best_seed;
  fields["objectives"] = outcome.objectives;
  fields["stability"] = outcome.stability;
  return fields;
}

/// Returns the fields of the command's result, and those of `_fits.Outcome`. Of the workers of a
/// cluster, each has its `member`, and only the first returns anything.
nb::tuple run(front::Command command, nb::handle data, const nb::dict& settings,
              nb::handle member) {
  Request request(command, settings);
  const auto workers = member.is_none() ? nullptr : std::make_shared<const Workers>(member);
  const somnmf::detail::Processes alone;
  const nb::object shape = data.attr("values").attr("shape");
  const auto rows = nb::cast<Eigen::Index>(shape[0]), columns = nb::cast<Eigen::Index>(shape[1]);
  front::Outcome outcome = with_scalar(data, [&](auto scalar) {
    return with_matrix<decltype(scalar)>(data, [&](const auto& V) {
      if (workers && command != front::kConsensus) return run_on_columns(request, V, workers);
      return front::run(request, V, rows, columns, workers ? *workers : alone);
    });
  });
  if (workers && workers->index() > 0) return nb::make_tuple();
  if (request.interrupt && outcome.consensus.fits.empty())
    std::rethrow_exception(request.interrupt);
  nb::list findings;
  for (const auto& [kind, sentence] : outcome.findings)
    findings.append(nb::make_tuple(kind, sentence));
  return nb::make_tuple(
      outcome_fields(command, outcome, nb::cast<bool>(data.attr("single"))), findings,
      outcome.component_names, match_list(outcome.matches), mixture_list(outcome.mixtures),
      nb::make_tuple(outcome.batches.names, moved(outcome.batches.W), moved(outcome.batches.H)));
}

}  // namespace

void define_run(nb::module_& core) {
  nb::enum_<front::Command>(core, "Command")
      .value("fit", front::kFit)
      .value("solve_h", front::kSolveH)
      .value("solve_w", front::kSolveW)
      .value("assign", front::kAssign)
      .value("rank", front::kRank)
      .value("consensus", front::kConsensus)
      .value("compare", front::kCompare)
      .value("quality", front::kQuality);
  core.def("run", &run, nb::arg("command"), nb::arg("data"), nb::arg("settings"),
           nb::arg("member").none() = nb::none());
  core.def("match_components", [](const Eigen::MatrixXd& W, const Eigen::MatrixXd& reference) {
    return match_list(somnmf::match_components(W, reference));
  });
  core.def("explain_components", [](const Eigen::MatrixXd& W, const Eigen::MatrixXd& reference) {
    return mixture_list(somnmf::explain_components(W, reference));
  });
  core.def("distinctiveness", &front::distinctiveness);
  core.attr("top_rows") = front::kTopRows;
  core.def("uncertainty_weights",
           [](const Eigen::MatrixXd& sigma) { return somnmf::uncertainty_weights(sigma); });
}

}  // namespace binding
