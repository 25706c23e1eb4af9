#pragma once

#include <type_traits>

#include "somnmf/data/survey.hpp"
#include "somnmf/driver/job.hpp"
#include "somnmf/input.hpp"
#include "somnmf/strategy/tuning.hpp"

#ifndef SOMNMF_PRECOMPILED
#include "somnmf/driver/engine.hpp"
#include "somnmf/strategy/auto.hpp"
#endif

/// The templates that hold nearly all of the library's code, and the kernels that online fits share
/// with it: a caller's unoptimized copy of those could else replace the engine's.
#define SOMNMF_ENGINE(prefix, T)                                                                  \
  prefix void run_engine<T>(const Job&, const Inputs<T>&, const Backend*);                        \
  prefix void run_auto<T>(Run&, const Tuning&);                                                   \
  prefix std::shared_ptr<const Backend> make_backend<T>(const Inputs<T>&);                        \
  prefix AnySolver find_solver<T>(const char*);                                                   \
  prefix std::unique_ptr<Data<T>> pack_dense<T>(const Team&, const Piece<T>&, const Packing&);    \
  prefix std::unique_ptr<Data<T>> pack_sparse<T>(const Team&, const Piece<T>&, const Packing&);   \
  prefix std::unique_ptr<Data<T>> make_sharded<T>(const Team&, const Source<T>&, const Packing&); \
  prefix std::shared_ptr<const Buckets> make_buckets<T>(const Team&, const Piece<T>&,             \
                                                        const Packing&, Side);                    \
  prefix EntryLoss<T> erase_beta<T>(double);                                                      \
  prefix void paired_dots<T>(InstructionSet, const Pairing<T>&, const T*, T*);                    \
  prefix void multiply<T>(InstructionSet, const Product<T>&, Prefetch*);                          \
  prefix void survey_piece<T>(const Team&, const Piece<T>&, Index, const EntryRules&, Survey&);   \
  prefix class HalsSweep<T>;

namespace somnmf::detail {

#ifdef SOMNMF_PRECOMPILED
SOMNMF_ENGINE(extern template, float)
SOMNMF_ENGINE(extern template, double)
#endif

/// False if the types alone show that the solver does not apply to the loss.
template <class Chosen, class Loss>
constexpr bool may_apply() {
  if constexpr (std::is_same_v<Chosen, NamedSolver> || std::is_same_v<Loss, BetaDivergence>) {
    return true;
  } else if constexpr (kHasFixedBeta<Loss>) {
    return Chosen::kLowestBeta <= Loss::kBeta && Loss::kBeta <= Chosen::kHighestBeta;
  } else {
    return Chosen::kLowestBeta <= kCustomBeta && kCustomBeta <= Chosen::kHighestBeta;
  }
}

// A call that names only a loss or only a solver takes the default for the other.

template <class Given>
decltype(auto) loss_in(const Given& given) {
  if constexpr (kIsSolver<Given>) {
    return Frobenius{};
  } else {
    return (given);
  }
}

template <class Given>
decltype(auto) solver_in(const Given& given) {
  if constexpr (kIsSolver<Given>) {
    return (given);
  } else {
    return Auto{};
  }
}

/// Only a solver that is chosen at run time compiles them all.
template <class T, class Chosen>
AnySolver any_solver(const Chosen& solver) {
  if constexpr (std::is_same_v<Chosen, NamedSolver>) {
    return find_solver<T>(solver.name.c_str());
  } else if constexpr (kPrecompiled && BuiltInSolvers::kHas<Chosen>) {
    return find_solver<T>(Chosen::kName);
  } else {
    return erase_solver<T>(solver);
  }
}

/// Sizes W and H, and has them written.
template <class Matrix>
SOMNMF_COLD void receive(const SourceShape& shape, int rank, FactorWriter write, Matrix& W,
                         Matrix& H) {
  constexpr bool kSingle = sizeof(typename Matrix::Scalar) == 4;
  W.resize(shape.rows, rank);
  H.resize(rank, shape.columns);
  write(kSideW, {W.data(), kSingle, W.colStride(), W.rowStride()});
  write(kSideH, {H.data(), kSingle, H.rowStride(), H.colStride()});
}

template <class T>
SOMNMF_COLD Result<T> run_call(Clock::time_point began, const Inputs<T>& inputs,
                               const Backend* narrow, int rank, const Options& options,
                               const std::array<const char*, 2>& names,
                               FunctionRef<void(Run&)> strategy) {
  const Source<T>& source = inputs.source;
  Result<T> result;
  const auto deliver = [&](FactorWriter write) {
    receive(source, rank, write, result.W, result.H);
  };
  const auto report = [&](int iteration, const Record& now, FactorWriter write) {
    const auto factors = [&] {
      Factors copy;
      receive(source, rank, write, copy.W, copy.H);
      return copy;
    };
    return options.callback({iteration, now.loss, now.objective, now.seconds, factors});
  };
  run_engine({began, rank, options, names, result, deliver, report, strategy}, inputs, narrow);
  return result;
}

/// Erases the caller's types, and runs the engine. Without `Drafts` it compiles none in float.
template <bool Drafts, class Matrix, class Loss, class Chosen>
auto call_engine(Clock::time_point began, const Matrix& V, int rank, const Loss& loss,
                 const Chosen& solver, const Options& options,
                 const std::array<const char*, 2>& names, const Tuning& tuning = {}) {
  static_assert(
      may_apply<Chosen, Loss>(),
      "somnmf: this solver does not apply to this loss. Hals, ExtrapolatedHals, NeNmf and "
      "Apgd need Frobenius; Ccd needs KullbackLeibler; the SOM solvers and Newton need a "
      "beta in [1, 2]. Auto, QuasiNewton and the MU solvers take any loss.");
  using T = typename Matrix::Scalar;
  const auto source = source_of(V, InputTag{});
  const Inputs<T> inputs{source, erase_loss<T>(loss), any_solver<T>(solver)};
  constexpr bool kMayBeAuto = std::is_same_v<Chosen, Auto> || std::is_same_v<Chosen, NamedSolver>;
  constexpr bool kBuiltInLoss = kHasFixedBeta<Loss> || std::is_same_v<Loss, BetaDivergence>;
  const auto automatic = [&](auto& run) { run_auto<T>(run, tuning); };
  FunctionRef<void(Run&)> strategy;
  if constexpr (kMayBeAuto) {
    if (std::strcmp(inputs.solver.name, Auto::kName) == 0) strategy = automatic;
  }
  if constexpr (Drafts && std::is_same_v<T, double> && kMayBeAuto && kBuiltInLoss) {
    const Source<float> narrow = narrow_source(source);
    const auto backend =
        make_backend<float>({narrow, erase_loss<float>(loss), any_solver<float>(Auto{})});
    return run_call(began, inputs, backend.get(), rank, options, names, strategy);
  } else {
    return run_call(began, inputs, nullptr, rank, options, names, strategy);
  }
}

}  // namespace somnmf::detail
