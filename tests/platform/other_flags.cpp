// Built with -mavx2, so that Eigen allocates in another way than in the engine that this links to.
// It stands alone, as the linker would mix its copies of Eigen's functions into any other program.
#include <somnmf/somnmf.hpp>

namespace {

template <class Matrix>
bool fits(const Matrix& V) {
  somnmf::Options options;
  options.callback = [](const somnmf::Progress& now) { return now.factors().W.cols() == 2; };
  const auto fit = somnmf::factorize(V, 2, options);
  const auto again = somnmf::factorize(V, 2, somnmf::KullbackLeibler{}, somnmf::warm_start(fit));
  options.start = somnmf::Start::Nndsvd;
  const auto codes = somnmf::solve_h(V.sparseView().eval(), again.W);
  return (codes.W * codes.H).isApprox(V, 0.02F) && somnmf::factorize(V, 2, options).loss < 1;
}

}  // namespace

int main() {
  const Eigen::MatrixXd V =
      Eigen::MatrixXd::Random(30, 2).cwiseAbs2() * Eigen::MatrixXd::Random(2, 40).cwiseAbs2();
  return fits(V) && fits(V.cast<float>().eval()) ? 0 : 1;
}
