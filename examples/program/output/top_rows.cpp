#include <somnmf/front/distinctive.hpp>
#include <somnmf/io/write_csv.hpp>

#include "output/writers.hpp"
#include "report/ranking.hpp"

namespace somnmf::cli {

void write_top_rows(std::ostream& out, const Outcome& outcome, const char* noun) {
  const Eigen::MatrixXd scores = front::distinctiveness(outcome.fit.W);
  out << "component,place," << noun << ",score\n";
  for (Index r = 0; r < scores.cols(); ++r) {
    int place = 0;
    for (const Index i : leading(scores.col(r), front::kTopRows)) {
      if (!(scores(i, r) > 0)) break;
      std::string line;
      io::detail::append_label(line, outcome.component_names[r]);
      line += join(++place, ',');
      io::detail::append_label(line, outcome.row_labels[i]);
      out << line << rounded(scores(i, r), 6) << '\n';
    }
  }
}

}  // namespace somnmf::cli
