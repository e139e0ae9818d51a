// A run's results on standard output.
#pragma once

#include "hosts/runs/results.hpp"

namespace geoplumb::cli {

void print_table(const Summary& summary, const RunFolder& folder);
void print_verdict(const Results& results, const RunFolder& folder);

}  // namespace geoplumb::cli
