#include <somnmf/factorize.hpp>

#include "support/catch.hpp"

// With SOMNMF_LOWER_AVX512 this runs on AVX2 too, and all other tests take these kernels by
// default.
TEMPLATE_TEST_CASE("The widest kernels agree with the baseline", "[.avx512]", float, double) {
  using somnmf::InstructionSet;
  if (!somnmf::is_supported(InstructionSet::Avx512)) {
    SKIP_TEST("as no 512-bit kernels run in this build on this processor");
  }
  const auto check = [](const auto& V, int rank, double beta) {
    const auto model = [&](InstructionSet set) -> Eigen::MatrixX<TestType> {
      somnmf::Options options;
      options.instruction_set = set;
      options.start = somnmf::Start::Random;
      options.max_iterations = 3;
      // At rank 1 the steps soon are so short that rounding decides the safeguard's tests.
      options.safeguard = rank > 1;
      options.inner = 2;
      const auto fit = factorize(V, rank, somnmf::BetaDivergence{beta}, somnmf::MSom{}, options);
      return fit.W.lazyProduct(fit.H);
    };
    CAPTURE(rank, beta);
    const TestType slack = sizeof(TestType) == 8 ? 1e-10 : 1e-3;
    const auto baseline = model(InstructionSet::Baseline);
    CHECK((model(InstructionSet::Avx512) - baseline).norm() / baseline.norm() <= slack);
  };
  const Eigen::MatrixX<TestType> V = Eigen::MatrixX<TestType>::Random(75, 131).cwiseMax(0);
  const Eigen::SparseMatrix<TestType> S = V.sparseView(1, 0.85F);
  for (const int rank : {1, 7, 17, 33, 70}) {
    for (const double beta : {1.0, 1.3, 1.5, 2.0}) {
      check(V, rank, beta);
      check(S, rank, beta);
    }
  }
  CHECK(somnmf::detail::resolve(InstructionSet::Best) == InstructionSet::Avx512);
  SUCCEED("The 512-bit kernels ran on " << 8 * sizeof(TestType)
                                        << "-bit numbers, and are the default");
}
