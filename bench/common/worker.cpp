// Runs the library for the benchmark scripts: one JSON request per line in, one reply per line out.

#include <chrono>
#include <exception>
#include <fstream>
#include <iostream>
#include <map>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "input/input.hpp"
#include "somnmf/compare.hpp"
#include "somnmf/io/write_npy.hpp"
#include "somnmf/somnmf.hpp"
#include SOMNMF_BENCH_UPDATE

namespace {

using nlohmann::json;

template <class T>
std::optional<T> find(const json& request, const char* key) {
  return request.contains(key) ? std::optional<T>(request.at(key).get<T>()) : std::nullopt;
}

Eigen::MatrixXd read_factor(const json& request, const char* key) {
  const auto path = find<std::string>(request, key);
  return path ? input::to_dense(input::read<double>(*path)) : Eigen::MatrixXd();
}

/// Scratch files need not wait for the disk, as an atomic write would.
template <class Scalar>
void save(const std::string& path, const input::Dense<Scalar>& factor) {
  std::ofstream file(path, std::ios::binary);
  file.exceptions(std::ios::failbit | std::ios::badbit);
  somnmf::io::write_npy(file, factor);
  file.close();
}

somnmf::Start start_named(const std::string& name) {
  using somnmf::Start;
  const std::map<std::string, Start> starts{
      {"auto", Start::Auto},     {"random", Start::Random},   {"scaled", Start::Scaled},
      {"nndsvd", Start::Nndsvd}, {"nndsvda", Start::NndsvdA}, {"nndsvdar", Start::NndsvdAr},
      {"spa", Start::Spa}};
  return starts.at(name);
}

/// Cancels a run once `window` iterations have closed less than `share` of its gap to `target`.
auto cancel_when_stalled(double target, std::size_t window, double share) {
  return [=, losses = std::vector<double>()](const somnmf::Progress& progress) mutable {
    losses.push_back(progress.loss);
    return losses.size() <= window ||
           losses[losses.size() - 1 - window] - progress.loss >= share * (progress.loss - target);
  };
}

somnmf::Options read_options(const json& request) {
  somnmf::Options options;
  options.w0 = read_factor(request, "w0");
  options.h0 = read_factor(request, "h0");
  options.start = start_named(request.value("start", "auto"));
  options.seed = request.value("seed", options.seed);
  options.threads = request.value("threads", options.threads);
  options.max_iterations = request.value("max_iterations", options.max_iterations);
  options.safeguard = request.value("safeguard", options.safeguard);
  options.scaling = request.value("scaling", options.scaling);
  options.inner = find<int>(request, "inner");
  options.extrapolation = find<bool>(request, "extrapolation");
  options.tolerance = find<double>(request, "tolerance");
  options.target_loss = find<double>(request, "target_loss");
  options.time_limit = find<double>(request, "time_limit");
  if (const auto window = find<std::size_t>(request, "stall_window")) {
    options.callback =
        cancel_when_stalled(options.target_loss.value(), *window, request.at("stall_share"));
  }
  return options;
}

json describe(const somnmf::Summary& fit) {
  json reply = {{"loss", fit.loss},
                {"iterations", fit.iterations},
                {"kkt_residual", fit.kkt_residual},
                {"stop", somnmf::to_string(fit.stop)},
                {"solver", fit.solver}};
  for (const somnmf::Record& record : fit.history) {
    reply["history"].push_back(json::array({record.seconds, record.loss}));
  }
  return reply;
}

/// The fits in the order of the request's solvers. Each one's factors go to files of its own.
json describe(const somnmf::Race& race, const json& request) {
  json fits;
  for (const somnmf::Curve& curve : race.curves) {
    save<double>(request.at("w").at(fits.size()), curve.factors.W);
    save<double>(request.at("h").at(fits.size()), curve.factors.H);
    fits.push_back(describe(curve.fit));
  }
  return {{"fits", fits}};
}

/// Answers requests in one precision, and keeps the last matrix that it read.
template <class Scalar>
class Server {
 public:
  json answer(const json& request) {
    if (const std::string path = request.at("matrix"); path != path_) {
      matrix_ = input::read<Scalar>(path);
      path_ = path;
    }
    const somnmf::Options options = read_options(request);
    const input::Dense<Scalar> fixed_w = read_factor(request, "fixed_w").cast<Scalar>();
    const somnmf::BetaDivergence loss{request.at("beta").get<double>()};
    const std::string name = request.value("solver", "auto");
    const int rank = request.value("rank", 0);
    if (const auto solvers = find<std::vector<std::string>>(request, "solvers")) {
      const auto race = [&](const auto& V) {
        return fixed_w.size() > 0 ? somnmf::compare(V, fixed_w, loss, *solvers, options, 1)
                                  : somnmf::compare(V, rank, loss, *solvers, options, 1);
      };
      return describe(std::visit(race, matrix_.values), request);
    }
    const auto run = [&](const auto& V) {
      const auto with = [&](const auto& solver) {
        return fixed_w.size() > 0 ? somnmf::solve_h(V, fixed_w, loss, solver, options)
                                  : somnmf::factorize(V, rank, loss, solver, options);
      };
      return name == ::OwnUpdate::kName ? with(::OwnUpdate{}) : with(somnmf::NamedSolver{name});
    };

    const auto began = std::chrono::steady_clock::now();
    const somnmf::Result<Scalar> fit = std::visit(run, matrix_.values);
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began;

    save(request.at("w"), fit.W);
    save(request.at("h"), fit.H);
    json reply = describe(fit);
    reply["seconds"] = elapsed.count();
    return reply;
  }

 private:
  std::string path_;
  input::Table<Scalar> matrix_;
};

}  // namespace

int main() try {
  Server<float> floats;
  Server<double> doubles;
  for (std::string line; std::getline(std::cin, line);) {
    const json request = json::parse(line);
    const bool single = request.value("precision", "double") == "float";
    std::cout << (single ? floats.answer(request) : doubles.answer(request)) << std::endl;
  }
} catch (const std::exception& error) {
  std::cerr << "bench_worker: " << error.what() << '\n';
  return 2;
}
