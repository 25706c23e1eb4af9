// The kernels beside plain Eigen and the machine's FMA peak. Compare figures within one run.

#include <benchmark/benchmark.h>

#include <somnmf/driver/engine.hpp>
#include <somnmf/factorize.hpp>

#include "kernel_eigen.hpp"

namespace {

using namespace somnmf::detail;

/// Rows, columns and rank of the three KL problems.
void sizes(benchmark::internal::Benchmark* run, std::initializer_list<int> thread_counts) {
  for (const int threads : thread_counts) {
    run->Args({1002, 1472, 11, threads})->Args({1002, 1472, 45, threads});
    run->Args({162, 94272, 6, threads});
  }
  run->ArgNames({"M", "N", "R", "threads"})->Unit(benchmark::kMillisecond)->UseRealTime();
}
void one_thread(benchmark::internal::Benchmark* run) {
  sizes(run, {1});
}
void one_and_two_threads(benchmark::internal::Benchmark* run) {
  sizes(run, {1, 2});
}

void count_flops(benchmark::State& state, double per_iteration) {
  state.counters["flops"] = {per_iteration, benchmark::Counter::kIsIterationInvariantRate};
}

struct Operands {
  explicit Operands(const benchmark::State& state)
      : V(Eigen::MatrixXd::Random(state.range(0), state.range(1)).cwiseAbs()),
        W(Eigen::MatrixXd::Random(state.range(0), state.range(2)).cwiseAbs()),
        H(Eigen::MatrixXd::Random(state.range(2), state.range(1)).cwiseAbs()) {}

  /// Of one product with V's size.
  double flops() const { return 2.0 * static_cast<double>(V.size() * W.cols()); }

  Eigen::MatrixXd V;
  Eigen::MatrixXd W;
  Eigen::MatrixXd H;
};

void fma_peak(benchmark::State& state) {
  constexpr Index kItems = 64;
  constexpr Index kRounds = 20000;
  constexpr int kChains = 12;
  const Team team(static_cast<int>(state.range(0)), somnmf::InstructionSet::Best);
  double results[kItems] = {};
  for (auto _ : state) {
    team.for_each(kItems, kItems * kRounds, [&](Index item, int) {
      vectorized<double>(team.set(), [&](auto tag) SOMNMF_LAMBDA {
        using P = typename decltype(tag)::Pack;
        Registers<P, kChains> chains;
        SOMNMF_UNROLL
        for (int k = 0; k < kChains; ++k) chains[k] = P(results[item] + k);
        for (Index round = 0; round < kRounds; ++round) {
          SOMNMF_UNROLL
          for (int k = 0; k < kChains; ++k) chains[k] = fma(chains[k], P(0.999), P(0.25));
        }
        SOMNMF_UNROLL
        for (int k = 1; k < kChains; ++k) chains[0] = chains[0] + chains[k];
        results[item] = sum_of_lanes(chains[0]);
      });
    });
    benchmark::DoNotOptimize(results);
  }
  count_flops(state, 2.0 * kItems * kRounds * kChains * pack_size<double>(team.set()));
}
BENCHMARK(fma_peak)->ArgName("threads")->Arg(1)->Arg(2)->UseRealTime();

enum class Pass { Product, MSom, MaskedMSom };

/// One update of one factor, on data that is already packed.
void fused(benchmark::State& state, Pass pass, Side side) {
  Operands data(state);
  somnmf::Options options;
  if (pass == Pass::MaskedMSom) {
    data.V = (data.V.array() < 0.2).select(std::numeric_limits<double>::quiet_NaN(), data.V);
    options.missing = somnmf::Missing::Nan;
  }
  const Source<double> source = source_of(data.V, InputTag{});
  const Team team(static_cast<int>(state.range(3)), somnmf::InstructionSet::Best);
  const auto loss = erase_loss<double>(somnmf::KullbackLeibler{});
  const somnmf::MSom solver;
  const AnySolver erased = erase_solver<double>(solver);
  const BackendIn<double> backend({source, loss, erased});
  Problem problem(team, *source.processes, data.W.cols(), loss.beta);
  const GivenPair given =
      read_given(source, backend.precision, problem.rank, options, {"h0", "w0"});
  const auto survey = [&](const Team&, const EntryRules& rules, Survey& found) {
    survey_source(team, source, rules, found);
  };
  set_up(problem, backend, survey, given, options, false);
  const std::unique_ptr<Objective> objective = backend.objective(problem);
  const Pair x = draft_start(*objective, {}, given, somnmf::Start::Random, options);

  SomUpdate<somnmf::OnesMajorant, double> msom({}, 1, {1, 1});
  for (auto _ : state) {
    const FactorPtr next = pass == Pass::Product
                               ? FactorPtr(objective->times_data(side, *x[other(side)]))
                               : objective->in(side, x).moved(msom);
    benchmark::DoNotOptimize(next->tiles<double>().data);
  }
  count_flops(state, (pass == Pass::Product ? 1 : 3) * data.flops());
}
BENCHMARK_CAPTURE(fused, msom_h, Pass::MSom, kSideH)->Apply(one_and_two_threads);
BENCHMARK_CAPTURE(fused, msom_w, Pass::MSom, kSideW)->Apply(one_thread);
BENCHMARK_CAPTURE(fused, masked_msom_h, Pass::MaskedMSom, kSideH)->Apply(one_thread);
BENCHMARK_CAPTURE(fused, product_h, Pass::Product, kSideH)->Apply(one_thread);
BENCHMARK_CAPTURE(fused, product_w, Pass::Product, kSideW)->Apply(one_thread);

void eigen_native(benchmark::State& state, Pass pass) {
  const Operands data(state);
  Eigen::MatrixXd next = data.H;
  const auto run = native_eigen_pass(pass != Pass::Product, data.V.rows(), data.V.cols(),
                                     data.W.cols(), data.V.data(), data.W.data(), data.H.data());
  for (auto _ : state) {
    run(next.data());
    benchmark::DoNotOptimize(next.data());
  }
  count_flops(state, (pass == Pass::Product ? 1 : 3) * data.flops());
}
BENCHMARK_CAPTURE(eigen_native, msom_h, Pass::MSom)->Apply(one_thread);
BENCHMARK_CAPTURE(eigen_native, product_h, Pass::Product)->Apply(one_thread);

}  // namespace
