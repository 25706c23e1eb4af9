// A program written against 1.1, which uses every public name that 1.0 did not have. It must build
// and pass with every later release, so it is never changed to suit the library.
#include <somnmf/somnmf.hpp>
// The other headers that 1.1 offered.
#include <somnmf/io/read_delimited.hpp>
#include <somnmf/online.hpp>
#include <somnmf/select/consensus.hpp>
#include <somnmf/select/matching.hpp>
#include <somnmf/select/quality.hpp>

#include <iostream>
#include <sstream>

static_assert(SOMNMF_VERSION_MAJOR == 1 && SOMNMF_VERSION_MINOR >= 1);

#define EXPECT(...) expect(__VA_ARGS__, __LINE__)

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"  // Later releases add members.

namespace {

using namespace somnmf;
using Eigen::MatrixXd;

int failures = 0;

void expect(bool holds, int line) {
  if (holds) return;
  std::cerr << "interface_1_1.cpp:" << line << ": failed\n";
  ++failures;
}

const MatrixXd kW = MatrixXd::Random(12, 2).array().square() + 0.01;
const MatrixXd kH = MatrixXd::Random(2, 70).array().square() + 0.01;
const MatrixXd kV = kW * kH;

/// A fit of rank 1 is far off.
bool fits(const Result<double>& fit) {
  return fit.W.lazyProduct(fit.H).isApprox(kV, 0.05);
}

bool near(double a, double b) {
  return std::abs(a - b) <= 1e-9 * std::abs(b);
}

/// Coordinate descent, in a way that takes every member of a column.
struct OwnUpdate : ColumnUpdate {
  static constexpr const char* kName = "own";
  static constexpr Hessian kHessian = Hessian::Full;
  static constexpr double kLowestBeta = 2;
  static constexpr double kHighestBeta = 2;
  static constexpr bool kMultiplicative = false;

  int* accepted_steps = nullptr;

  template <class Column>
  void step(Column& h) const {
    const auto first = h[0];
    h.set(0, first - h.gradient(0) / h.hessian(0));
    const int r = h.rank() - 1;
    h.set(r, h[r] - (h.push(r) - h.pull(r) + h.hessian(r, 0) * (h[0] - first)) / h.hessian(r));
  }

  void judged(bool accepted) const { *accepted_steps += accepted ? 1 : 0; }
};

void own_update() {
  static_assert(ColumnUpdate::kHessian == Hessian::None && Hessian::None != Hessian::Diagonal);
  int accepted = 0;
  OwnUpdate update;
  update.accepted_steps = &accepted;
  const auto fit = factorize(kV, 2, Frobenius{}, update);
  EXPECT(fits(fit) && fit.solver == "own" && 2 * accepted > fit.iterations);
}

void options_and_results() {
  // In the order of the members, as an aggregate.
  // clang-format off
  const Options o{50, {}, {}, {}, {}, Start::Auto, 7, {}, {}, {}, {}, Missing::None, {}, {}, {}, {},
                  {}, {}, true, true, 1, InstructionSet::Best, true, true, 0.5};
  // clang-format on
  EXPECT(o.sum_to_one && o.min_volume && o.volume_weight == 0.5);
  EXPECT(factorize(kV, 2, o).H.colwise().sum().isOnes(1e-9));

  Options options;
  options.tolerance = 1e-3;
  const Summary summary = factorize(kV, 2, options);
  EXPECT(summary.criterion == "residual" && summary.remaining_gain >= 0 && summary.reseeded >= 0);
  EXPECT(summary.warnings.empty() && summary.distributed_shares.empty());
}

void consensus_and_ranks() {
  const Options options;
  const Ensemble ensemble{3, Resample::Columns};
  EXPECT(ensemble.runs == 3 && Ensemble{}.runs == 30 && Ensemble{}.resample == Resample::None);
  const Consensus agreed = consensus(kV, {1, 2}, options, ensemble);
  EXPECT(agreed.suggested_rank == 2 && agreed.fits.size() == 2 && agreed.warnings.size() < 3);
  EXPECT(agreed.resample == Resample::Columns);
  const ConsensusFit& found = agreed.suggested();
  EXPECT(found.rank == 2 && fits(found.fit) && (found.w_high - found.w_low).minCoeff() >= 0);
  EXPECT(found.stability.at(1) > 0.5 && found.kept_runs.at(1) > 0 && found.cophenetic > 0.5);
  EXPECT(found.unconverged_runs <= 3);
  const RankScore score = agreed.held_out.scores.at(0);
  EXPECT(score.rank == 1 && score.score > 0 && score.margin >= 0);
  EXPECT(agreed.held_out.warnings.size() < 3);
  const MatrixXd counts = (1e4 * kV).array().round();
  EXPECT(consensus(counts, {2}, KullbackLeibler{}, options, {2, Resample::Auto}).resample ==
         Resample::Poisson);

  int calls = 0;
  const Watcher cancel = [&calls](const Tally& tally) {
    EXPECT(tally.finished <= tally.fits && tally.iteration >= 0 && tally.loss >= 0);
    ++calls;
    return false;
  };
  Options endless;
  endless.threads = 1;
  endless.tolerance = 0;
  EXPECT(best_of(2, kV, 2, Frobenius{}, Auto{}, endless, cancel).best.stop == Stop::Cancelled);
  EXPECT(select_rank(kV, {1, 2}, Frobenius{}, Auto{}, endless, {}, cancel).curve.empty());
  EXPECT(consensus(kV, {2}, Frobenius{}, Auto{}, endless, ensemble, cancel).fits.empty());
  EXPECT(calls >= 3);
}

void judgements() {
  const MatrixXd V = kV.array() + 0.01;
  const FitQuality quality = fit_quality(V, kW, kH);
  EXPECT(near(quality.loss, 0.5e-4 * 12 * 70) && quality.explained > 0.9);
  EXPECT(near(quality.row_losses.at(11), 0.5e-4 * 70) && quality.column_losses.size() == 70);
  const MatrixXd weights = uncertainty_weights(MatrixXd::Constant(12, 70, 0.01));
  const FitQuality scaled = fit_quality(weighted(V, weights), kW, kH, Frobenius{}, Options{});
  EXPECT(near(scaled.q, 12 * 70) && scaled.expected_q == 12 * 70 - 2 * (12 + 70));

  const std::vector<Match> matches = match_components(kW, MatrixXd(kW.rowwise().reverse()));
  EXPECT(matches.at(0).reference == 1 && near(matches.at(0).cosine, 1));
}

void online() {
  const OnlineOptions o{0.9, 3, Start::Auto, 7, kW.leftCols(1), {0}, {0, 1e-9}, {1e-9, 0}, 1};
  EXPECT(o.forget_factor == 0.9 && o.code_iterations == 3 && o.start == Start::Auto);
  EXPECT(o.seed == 7 && o.w0.cols() == 1 && o.fixed_w.at(0) == 0 && o.threads == 1);
  EXPECT(o.penalty_w.l2 == 1e-9 && o.penalty_h.l1 == 1e-9);
  OnlineNmf stream(2, KullbackLeibler{}, o);
  const OnlineCodes<double> codes = stream.update(kV);
  EXPECT(codes.H.cols() == 70 && codes.objective >= codes.loss);
  EXPECT(stream.components().col(0) == kW.col(0));

  const OnlineState& state = stream.state();
  const OnlineState stored{state.W, state.numerator, state.denominator, state.weight,
                           state.columns};
  OnlineNmf resumed(2, KullbackLeibler{}, o, stored);
  EXPECT(stored.columns == 70 && resumed.update(kV).H == stream.update(kV).H);
  EXPECT(resumed.components() == stream.components() && OnlineNmf(2).components().size() == 0);
}

void files() {
  const io::ReadOptions o{false, false, true, {}, {}, {}, 0, 2, {"site", "day"}, {"3"}, {"id"}};
  EXPECT(o.header_rows == 2 && o.label_columns.size() == 2);
  EXPECT(o.skip_columns.at(0) == "3" && o.keep_columns.at(0) == "id");
  std::stringstream text("site,day,pH,id,Na\n,,,,mg\nx,mo,7,1,2.5\nx,tu,8,2,3.5\n");
  const io::Table<double> table = io::read_delimited<double>(text, o);
  EXPECT(table.rows == 2 && table.column_labels == std::vector<std::string>{"id", "Na"});
  EXPECT(table.row_labels.at(1) == "x tu");
}

}  // namespace

int main() {
  own_update();
  options_and_results();
  consensus_and_ranks();
  judgements();
  online();
  files();
  return failures == 0 ? 0 : 1;
}
