#include "request.hpp"

#include <initializer_list>
#include <memory>
#include <utility>

namespace binding {
namespace {

/// One entry of the settings.
struct Setting {
  /// Stores the value in `target` if this is the setting `wanted`.
  template <class Target>
  bool fills(const char* wanted, Target& target, const char* kind) const {
    if (name != wanted) return false;
    if (!nb::try_cast(value, target)) throw nb::type_error(refusal(kind).c_str());
    return true;
  }

  template <class Enum>
  bool chooses(const char* wanted, Enum& target,
               std::initializer_list<std::pair<const char*, Enum>> choices) const {
    std::string text;
    if (!fills(wanted, text, "a string")) return false;
    std::string names;
    for (const auto& [spelling, choice] : choices) {
      target = choice;
      if (text == spelling) return true;
      names += (names.empty() ? "one of " : ", ") + std::string(spelling);
    }
    throw nb::value_error(refusal(names).c_str());
  }

  std::string refusal(const std::string& kind) const {
    return name + " is " + nb::repr(value).c_str() + "; it must be " + kind;
  }

  const std::string& name;
  nb::handle value;
};

constexpr const char* kNumber = "a number";
constexpr const char* kInteger = "an integer of 32 bits";
constexpr const char* kFlag = "True or False";

bool read_limit(const Setting& setting, somnmf::Options& options) {
  return setting.fills("max_iterations", options.max_iterations, kInteger) ||
         setting.fills("tolerance", options.tolerance, kNumber) ||
         setting.fills("target_loss", options.target_loss, kNumber) ||
         setting.fills("time_limit", options.time_limit, kNumber) ||
         setting.fills("threads", options.threads, kInteger);
}

bool read_start(const Setting& setting, somnmf::Options& options) {
  using somnmf::Start;
  return setting.chooses("start", options.start,
                         {{"auto", Start::Auto},
                          {"random", Start::Random},
                          {"scaled", Start::Scaled},
                          {"nndsvd", Start::Nndsvd},
                          {"nndsvda", Start::NndsvdA},
                          {"nndsvdar", Start::NndsvdAr},
                          {"spa", Start::Spa}}) ||
         setting.fills("seed", options.seed, "an integer of at least 0") ||
         setting.fills("w0", options.w0, "a dense matrix") ||
         setting.fills("h0", options.h0, "a dense matrix") ||
         setting.fills("fixed_w", options.fixed_w, "a list of components") ||
         setting.fills("fixed_h", options.fixed_h, "a list of components");
}

bool read_model(const Setting& setting, somnmf::Options& options) {
  using somnmf::Missing;
  return setting.chooses(
             "missing", options.missing,
             {{"none", Missing::None}, {"nan", Missing::Nan}, {"unstored", Missing::Unstored}}) ||
         setting.fills("sum_to_one", options.sum_to_one, kFlag) ||
         setting.fills("min_volume", options.min_volume, kFlag) ||
         setting.fills("volume_weight", options.volume_weight, kNumber) ||
         setting.fills("l1_w", options.penalty_w.l1, kNumber) ||
         setting.fills("l2_w", options.penalty_w.l2, kNumber) ||
         setting.fills("l1_h", options.penalty_h.l1, kNumber) ||
         setting.fills("l2_h", options.penalty_h.l2, kNumber);
}

bool read_tuning(const Setting& setting, somnmf::Options& options) {
  using somnmf::InstructionSet;
  return setting.fills("inner", options.inner, kInteger) ||
         setting.fills("step", options.step, kNumber) ||
         setting.fills("epsilon", options.epsilon, kNumber) ||
         setting.fills("extrapolation", options.extrapolation, kFlag) ||
         setting.fills("safeguard", options.safeguard, kFlag) ||
         setting.fills("scaling", options.scaling, kFlag) ||
         setting.chooses("instruction_set", options.instruction_set,
                         {{"best", InstructionSet::Best},
                          {"baseline", InstructionSet::Baseline},
                          {"avx2", InstructionSet::Avx2},
                          {"avx512", InstructionSet::Avx512}});
}

/// Lends a `Progress` to Python, which may keep the object for longer than that lives.
struct LentProgress {
  std::weak_ptr<const somnmf::Progress> progress;
};

}  // namespace

Request::Request(const nb::dict& settings) {
  for (const auto& [name, value] : settings) read(nb::str(name).c_str(), value);
  if (callback_) options.callback = [this](const somnmf::Progress& now) { return call_back(now); };
}

void Request::read(const std::string& name, nb::handle value) {
  const Setting setting{name, value};
  const bool known = setting.fills("beta", loss.beta, kNumber) ||
                     setting.fills("solver", solver.name, "a string") ||
                     setting.fills("watcher", watcher_, "a function") ||
                     setting.fills("verbose", verbose_, kFlag) ||
                     setting.fills("callback", callback_, "a function") ||
                     read_limit(setting, options) || read_start(setting, options) ||
                     read_model(setting, options) || read_tuning(setting, options);
  if (!known) throw nb::type_error(("there is no option '" + name + "'").c_str());
}

somnmf::Watcher Request::watcher() const {
  return [this](const somnmf::Tally& tally) {
    // Taking the GIL from a busy thread costs 5 ms.
    constexpr std::chrono::milliseconds kInterval{100};
    const auto now = std::chrono::steady_clock::now();
    if (!verbose_ && now - watched_ < kInterval) return true;
    watched_ = now;
    const nb::gil_scoped_acquire acquired;
    return nb::cast<bool>(watcher_(tally.finished, tally.fits, tally.iteration, tally.loss));
  };
}

void Request::watch_iterations() {
  options.callback = [this, watch = watcher()](const somnmf::Progress& now) {
    return (!callback_ || call_back(now)) && watch({0, 1, now.iteration, now.loss});
  };
}

bool Request::call_back(const somnmf::Progress& progress) const {
  const auto loan = std::make_shared<const somnmf::Progress>(progress);
  const nb::gil_scoped_acquire acquired;
  return nb::cast<bool>(callback_(progress.iteration, progress.loss, progress.objective,
                                  progress.seconds, LentProgress{loan}));
}

void define_progress(nb::module_& core) {
  nb::class_<LentProgress>(core, "LentProgress").def("factors", [](const LentProgress& lent) {
    const auto progress = lent.progress.lock();
    if (!progress) throw nb::value_error("factors() is valid during the callback only");
    somnmf::Factors factors = progress->factors();
    return nb::make_tuple(std::move(factors.W), std::move(factors.H));
  });
}

nb::dict to_python(const somnmf::Summary& summary) {
  Eigen::Matrix3Xd history(3, summary.history.size());
  for (Eigen::Index k = 0; k < history.cols(); ++k) {
    const somnmf::Record& record = summary.history[k];
    history.col(k) << record.loss, record.objective, record.seconds;
  }
  nb::dict fields;
  fields["loss"] = summary.loss;
  fields["objective"] = summary.objective;
  fields["kkt_residual"] = summary.kkt_residual;
  fields["iterations"] = summary.iterations;
  fields["stop"] = somnmf::to_string(summary.stop);
  fields["criterion"] = summary.criterion;
  fields["remaining_gain"] = summary.remaining_gain;
  fields["seconds"] = summary.seconds;
  fields["history"] = nb::cast(std::move(history));
  fields["solver"] = summary.solver;
  fields["start"] = summary.start;
  fields["inner_h"] = summary.inner_h;
  fields["inner_w"] = summary.inner_w;
  fields["dead_components"] = summary.dead_components;
  fields["reseeded"] = summary.reseeded;
  fields["warnings"] = summary.warnings;
  return fields;
}

}  // namespace binding
