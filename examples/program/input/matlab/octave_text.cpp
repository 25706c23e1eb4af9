// What Octave's `save` writes unless told otherwise: lines such as "# rows: 60" above the numbers.
#include <map>
#include <sstream>

#include "input/formats.hpp"
#include "somnmf/io/detail/lines.hpp"

namespace input {
namespace {

[[noreturn]] void fail_octave(const std::string& holds) {
  throw Error("this is Octave's text format with " + holds +
              ", of which only one dense matrix can be read; write it with save -v7");
}

}  // namespace

StorePointer hold_octave_text(std::istream& in, const Request& request) {
  request.need_whole("Octave's text format");
  std::map<std::string, std::string> stated;
  std::stringstream text;
  for (io::detail::Lines lines(in); lines.next(); text << lines.text() << '\n') {
    const std::string_view line = lines.text();
    const auto colon = line.find(": ");
    if (!starts_with(line, "# ") || colon == line.npos) continue;
    const std::string key(line.substr(2, colon - 2)),
        value(io::detail::trim(line.substr(colon + 2)));
    if (key == "type" && !io::detail::is_one_of(value, {"matrix", "float matrix", "global matrix"}))
      fail_octave("a variable of the type " + excerpt(value));
    if (key == "ndims") fail_octave("more than two dimensions");
    if (key == "name" && stated.count(key) > 0) fail_octave("several variables");
    if (key == "name" || key == "rows" || key == "columns") stated[key] = value;
  }
  const std::string& wanted = request.options.matrix;
  if (!wanted.empty() && wanted != stated["name"]) {
    throw Error("--matrix: there is no " + excerpt(wanted) + "; the file holds " +
                excerpt(stated["name"]));
  }

  Request numbers = request;
  numbers.options = request.options.without_layout();
  numbers.options.header = numbers.options.row_labels = false;
  numbers.options.delimiter = ' ';
  StorePointer store = hold_text(text, numbers);
  Info& info = store->info;
  if (request.options.transpose) stated["rows"].swap(stated["columns"]);
  if (stated["rows"] != std::to_string(info.rows) ||
      stated["columns"] != std::to_string(info.columns))
    throw Error("the file is damaged or cut short: its matrix is not of the size that it states");
  info.description = "Octave variable " + excerpt(stated["name"]) + ", text" +
                     (request.options.transpose ? ", transposed" : "");
  store->origin.is_text = false;
  return store;
}

}  // namespace input
