// The commands that another program can share, from the point where it has set the work up.
#pragma once

#include "hosts/cli/arguments.hpp"
#include "hosts/runs/run.hpp"

namespace geoplumb::cli {

int run_prepared(const Arguments& arguments, const Study& study, Run& job);

// Writes the gradient at the point, with the posterior's evaluator. False if it is impossible.
using Evaluation = std::function<bool(Numbers& point, Numbers& gradient)>;
int evaluate_prepared(const Arguments& arguments, Posterior& posterior, Threads& threads,
                      const Evaluation& evaluation);

}  // namespace geoplumb::cli
