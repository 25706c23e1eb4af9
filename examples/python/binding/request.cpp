#include "request.hpp"

#include <chrono>
#include <memory>
#include <somnmf/front/table.hpp>
#include <somnmf/pieces.hpp>

namespace binding {
namespace {

/// Sets an option to a Python object, or says under this name why not.
struct Setter {
  void operator()(const front::Choice& choice) const {
    if (!choice.set(nb::str(value).c_str())) throw nb::value_error(refusal().c_str());
  }

  template <class Target>
  void operator()(Target* target) const {
    if (!nb::try_cast(value, *target)) {
      const bool overflows = nb::isinstance<nb::int_>(value) && std::is_same_v<Target, int>;
      if (overflows) throw nb::value_error((refusal() + " that fits in 32 bits").c_str());
      throw nb::type_error(refusal().c_str());
    }
    if constexpr (std::is_convertible_v<Target, std::optional<double>>) {
      if (!option.admits(*std::optional<double>(*target))) throw nb::value_error(refusal().c_str());
    }
  }

  std::string refusal() const {
    return name + " is " + nb::repr(value).c_str() + "; it must be " + option.expected();
  }

  const front::Option& option;
  const std::string& name;
  nb::handle value;
};

/// Lends a `Progress` to Python, which may keep the object for longer than that lives.
struct LentProgress {
  std::weak_ptr<const somnmf::Progress> progress;
};

/// `place` is the name of a folder, or a mapping from names to arrays. It must outlive `pieces`.
void keep_in(nb::handle place, somnmf::Pieces& pieces) {
  if (nb::isinstance<nb::bytes>(place)) {
    const somnmf::Pieces folder = somnmf::pieces_in(nb::borrow<nb::bytes>(place).c_str());
    pieces.load = folder.load;
    pieces.save = folder.save;
    return;
  }
  pieces.load = [place](const std::string& name) {
    const nb::gil_scoped_acquire acquired;
    const nb::object found = place.attr("get")(name);
    Eigen::VectorXd numbers;
    if (!found.is_none() && !nb::try_cast(found, numbers)) {
      throw nb::type_error(("the checkpoint's piece " + name + " is no array of numbers").c_str());
    }
    return std::vector<double>(numbers.begin(), numbers.end());
  };
  pieces.save = [place](const std::string& name, const std::vector<double>& numbers) {
    const nb::gil_scoped_acquire acquired;
    const auto size = static_cast<Eigen::Index>(numbers.size());
    place[nb::str(name.c_str())] = Eigen::VectorXd(Eigen::VectorXd::Map(numbers.data(), size));
  };
}

/// The rows of the table, as `_options.Row` takes them.
nb::list describe_options() {
  front::Request defaults;
  nb::list rows;
  for (const front::Option& option : front::options_of(defaults)) {
    rows.append(nb::make_tuple(option.name, option.alias, option.is_argument(),
                               static_cast<int>(option.axes[0]), static_cast<int>(option.axes[1]),
                               option.has_gaps,
                               option.as<Eigen::SparseMatrix<double>>() != nullptr));
  }
  return rows;
}

}  // namespace

Request::Request(front::Command asked, const nb::dict& settings) {
  command = asked;
  const std::vector<front::Option> table = front::options_of(*this);
  for (const auto& [key, value] : settings) {
    const std::string name = nb::str(key).c_str();
    const front::Option* const option = front::find_option(table, name, command);
    if (option != nullptr && option->is_taken_by(command)) {
      std::visit(Setter{*option, name, value}, option->target);
    } else if (name == "watcher") {
      watch(value, nb::cast<bool>(settings["verbose"]));
    } else if (name == "callback" && command != front::kAssign) {
      options.callback = [function = nb::handle(value)](const somnmf::Progress& now) {
        const auto loan = std::make_shared<const somnmf::Progress>(now);
        const nb::gil_scoped_acquire acquired;
        return nb::cast<bool>(
            function(now.iteration, now.loss, now.objective, now.seconds, LentProgress{loan}));
      };
    } else if (name == "checkpoint" && command == front::kConsensus) {
      keep_in(value, ensemble.pieces);
    } else if (name == "component_names") {
      component_names = nb::cast<decltype(component_names)>(value);
    } else if (name == "uncertainties") {
      has_uncertainties = true;
    } else if (name != "verbose") {
      throw nb::type_error(("there is no option '" + name + "'").c_str());
    }
  }
}

/// Python handles pending signals on the way into `function`.
void Request::watch(nb::handle function, bool every_iteration) {
  using Clock = std::chrono::steady_clock;
  watcher = [this, function, every_iteration,
             watched = Clock::now()](const somnmf::Tally& tally) mutable {
    // Taking the GIL from a busy thread costs 5 ms.
    constexpr std::chrono::milliseconds kInterval{100};
    if (!every_iteration && Clock::now() - watched < kInterval) return !interrupt;
    watched = Clock::now();
    const nb::gil_scoped_acquire acquired;
    try {
      function(tally.finished, tally.fits, tally.iteration, tally.loss);
    } catch (const nb::python_error& error) {
      if (command != front::kConsensus || !error.matches(PyExc_KeyboardInterrupt)) throw;
      interrupt = std::current_exception();
    }
    return !interrupt;
  };
}

void define_request(nb::module_& core) {
  core.def("describe_options", &describe_options);
  core.def("pair_labels", &front::pair_labels);
  core.def("solver_names", &somnmf::solver_names);
  core.def("beta_of", [](const std::string& loss) {
    double beta = 0;
    return front::loss_choice(beta).set(loss) ? std::optional(beta) : std::nullopt;
  });
  nb::class_<LentProgress>(core, "LentProgress").def("factors", [](const LentProgress& lent) {
    const auto progress = lent.progress.lock();
    if (!progress) throw nb::value_error("factors() is valid during the callback only");
    somnmf::Factors factors = progress->factors();
    return nb::make_tuple(std::move(factors.W), std::move(factors.H));
  });
}

}  // namespace binding
