#include "report/channels.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <string_view>

#include "report/svg.hpp"

namespace somnmf::cli {
namespace {

constexpr int kContexts = 16;
constexpr int kChannels = 96;
constexpr std::string_view kBases = "ACGT";
constexpr std::array<std::string_view, 6> kSubstitutions{"C>A", "C>G", "C>T", "T>A", "T>C", "T>G"};

/// The spellings, without what joins their parts. L and R
/// are the neighbours, and X becomes Y.
constexpr std::array<std::string_view, 4> kSpellings{"LX>YR", "X>YLXR", "LXRX>Y", "LXR>LYR"};

bool spells(const std::string& letters, int channel) {
  const std::string_view change = kSubstitutions[channel / kContexts];
  const std::array<char, 5> meaning{kBases[channel % kContexts / 4], kBases[channel % 4], change[0],
                                    change[2], '>'};
  const auto stands_for = [&](char role, char letter) {
    return letter == meaning[std::string_view("LRXY>").find(role)];
  };
  return std::any_of(kSpellings.begin(), kSpellings.end(), [&](std::string_view spelling) {
    return std::equal(spelling.begin(), spelling.end(), letters.begin(), letters.end(), stands_for);
  });
}

}  // namespace

std::vector<int> mutation_channels(const Labels& labels) {
  if (labels.size() != kChannels) return {};
  Labels bare(kChannels);
  for (int row = 0; row < kChannels; ++row) {
    for (const unsigned char c : labels[row]) {
      if (std::isalnum(c) != 0 || c == '>') bare[row] += static_cast<char>(std::toupper(c));
    }
  }
  std::vector<int> rows;
  for (int channel = 0; channel < kChannels; ++channel) {
    const auto found = std::find_if(bare.begin(), bare.end(),
                                    [&](const std::string& text) { return spells(text, channel); });
    if (found == bare.end()) return {};
    rows.push_back(static_cast<int>(found - bare.begin()));
  }
  return rows;
}

std::string channel_chart(const Profile& profile, const std::vector<int>& rows) {
  const auto at = [top = profile.top()](double channel, double value) {
    return point(100 * channel / kChannels, 100 * (value / top));
  };
  std::string bands;
  std::string paths;
  std::string whiskers;
  for (int kind = 0; kind < kChannels / kContexts; ++kind) {
    const std::string style = join("style='--colour:var(--m", kind, ")'");
    std::string bars;
    for (int channel = kind * kContexts; channel < (kind + 1) * kContexts; ++channel) {
      const int row = rows[channel];
      bars += "M" + at(channel + 0.15, profile.values[row]) + "h7V1000h-7z";
      if (!profile.has_intervals()) continue;
      whiskers += "M" + at(channel + 0.5, profile.low[row]) + at(channel + 0.5, profile.high[row]);
    }
    bands += element("span", style, escape(kSubstitutions[kind]));
    paths += element("g", style, path("area", bars));
  }
  Eigen::Index tallest = 0;
  const double largest = profile.values.maxCoeff(&tallest);
  const auto channel = std::find(rows.begin(), rows.end(), tallest) - rows.begin();
  const std::string name = join(kBases[channel % kContexts / 4], '[',
                                kSubstitutions[channel / kContexts], ']', kBases[channel % 4]);
  const std::string peak =
      largest > 0 ? join("Tallest: ", name, ", ", percent(largest / profile.values.sum())) : "";
  const auto [rules, ticks] = percent_axis(largest > 0 ? profile.top() / profile.values.sum() : 1);
  std::string contexts;
  for (int group = 0; group < kChannels / 4; ++group)
    contexts += element("b", "", kBases.substr(group % 4, 1));
  return box("bands", bands) +
         box("profile channels", drawing(rules + paths + path("whisker", whiskers)) + ticks) +
         box("contexts", contexts) +
         box("ends note", element("span", "", "5′ base; in each, the 3′ bases A, C, G, T") +
                              element("span", "", escape(peak)));
}

}  // namespace somnmf::cli
