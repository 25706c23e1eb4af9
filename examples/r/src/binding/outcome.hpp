#pragma once

#include <somnmf/front/outcome.hpp>
#include <somnmf/front/table.hpp>

#include "matrices.hpp"

// An outcome as nested lists, in the library's terms and with components counted from 1.
namespace binding {

template <class Value>
SEXP to_r(const Value& value) {
  return Rcpp::wrap(value);
}

inline SEXP to_r(const Eigen::MatrixXd& matrix) {
  return Rcpp::NumericMatrix(static_cast<int>(matrix.rows()), static_cast<int>(matrix.cols()),
                             matrix.data());
}

/// A list that grows by `fields(name, value)`, as `for_each_field` calls it.
struct Fields {
  template <class Value>
  void operator()(const char* name, const Value& value) const {
    list[name] = Rcpp::RObject(to_r(value));
  }

  mutable Rcpp::List list;
};

template <class... Parts>
Fields fields_of(const Parts&... parts) {
  Fields fields;
  front::for_each_field(parts..., fields);
  return fields;
}

/// One member of each item.
template <class Item, class Value>
std::vector<Value> column(const std::vector<Item>& items, Value Item::*member) {
  std::vector<Value> values(items.size());
  for (std::size_t k = 0; k < items.size(); ++k) values[k] = items[k].*member;
  return values;
}

template <class Indices>
std::vector<int> from_one(const Indices& indices) {
  std::vector<int> places(indices.begin(), indices.end());
  for (int& place : places) place = place < 0 ? NA_INTEGER : place + 1;
  return places;
}

inline Fields fit_fields(const somnmf::Result<double>& fit) {
  Fields history;
  history("loss", column(fit.history, &somnmf::Record::loss));
  history("objective", column(fit.history, &somnmf::Record::objective));
  history("seconds", column(fit.history, &somnmf::Record::seconds));
  Fields fields = fields_of(fit);
  fields("W", fit.W);
  fields("H", fit.H);
  fields("history", history.list);
  fields("shares", somnmf::explained_shares(fit));
  fields("dead_components", from_one(fit.dead_components));
  return fields;
}

inline Rcpp::List curve_list(const somnmf::RankSelection& selection) {
  Rcpp::List curve;
  for (std::size_t k = 0; k < selection.curve.size(); ++k) {
    curve.push_back(fields_of(selection.curve[k], selection.scores[k]).list);
  }
  return curve;
}

inline Fields consensus_fields(somnmf::Consensus& consensus) {
  Rcpp::List fits;
  for (const somnmf::ConsensusFit& found : consensus.fits) {
    const Fields fields = fit_fields(found.fit);
    front::for_each_field(found, fields);
    fields("w_low", found.w_low);
    fields("w_high", found.w_high);
    fits.push_back(fields.list);
  }
  Fields fields;
  fields("suggested_rank", consensus.suggested_rank);
  fields("curve", curve_list(consensus.held_out));
  fields("fits", fits);
  fields("block_size", consensus.block_size);
  fields("resample", front::resample_choice(consensus.resample).get());
  return fields;
}

inline void add_assignment(const somnmf::Assignment& found, const Fields& fields) {
  front::for_each_field(found, fields);
  fields("unexplained", from_one(found.unexplained));
  fields("unconverged", from_one(found.unconverged));
  if (found.lower.size() == 0) return;
  fields("lower", found.lower);
  fields("upper", found.upper);
  fields("frequency", found.frequency);
}

inline Rcpp::List mixture_list(const std::vector<somnmf::Mixture>& mixtures) {
  using Part = decltype(somnmf::Mixture::parts)::value_type;
  Rcpp::List list;
  for (const somnmf::Mixture& mixture : mixtures) {
    const Fields fields;
    fields("reference", from_one(column(mixture.parts, &Part::reference)));
    fields("share", column(mixture.parts, &Part::share));
    fields("cosine", mixture.cosine);
    list.push_back(fields.list);
  }
  return list;
}

inline Fields result_fields(front::Command command, front::Outcome& outcome) {
  if (command == front::kQuality) return fields_of(*outcome.quality);
  if (command == front::kConsensus) return consensus_fields(outcome.consensus);
  Fields fields;
  if (command == front::kRank) {
    fields("suggested_rank", outcome.selection.suggested_rank);
    fields("curve", curve_list(outcome.selection));
    return fields;
  }
  fields = fit_fields(outcome.fit);
  if (outcome.assignment) add_assignment(*outcome.assignment, fields);
  if (outcome.objectives.empty()) return fields;
  fields("best_seed", static_cast<double>(outcome.best_seed));
  fields("objectives", outcome.objectives);
  fields("stability", outcome.stability);
  return fields;
}

inline Rcpp::List outcome_list(const front::Request& request, front::Outcome& outcome) {
  const Fields fields;
  fields("result", result_fields(request.command, outcome).list);
  fields("kinds", column(outcome.findings, &front::Finding::kind));
  fields("sentences", column(outcome.findings, &front::Finding::sentence));
  fields("known_names", outcome.component_names);
  fields("partners", from_one(column(outcome.matches, &somnmf::Match::reference)));
  fields("cosines", column(outcome.matches, &somnmf::Match::cosine));
  fields("mixtures", mixture_list(outcome.mixtures));
  fields("is_on_simplex", somnmf::detail::is_on_simplex(request.options));
  fields("batch_names", outcome.batches.names);
  fields("batch_w", outcome.batches.W);
  fields("batch_h", outcome.batches.H);
  return fields.list;
}

}  // namespace binding
