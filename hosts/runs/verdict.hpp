// Whether to trust a run and, if not, what to change, in plain words.
#pragma once

#include "hosts/runs/summary.hpp"

namespace geoplumb {

// Why the last step ended, or that it has not.
enum class Ending { unfinished, draws, until_ess, max_draws, max_seconds };
std::string name_of(Ending ending);
Ending ending_named(std::string_view name);

struct Verdict {
  Verdict(const Summary& summary, Ending ending, std::vector<std::string> earlier_warnings);

  bool converged;
  std::string text;
  // The earlier ones, and then the doubts about the draws that R-hat and ESS do not cover.
  std::vector<std::string> warnings;
};

// Of points that plugins rejected or spoiled with NaN.
std::vector<std::string> describe_rejections(const Graph& graph, const Tally& tally);

}  // namespace geoplumb
