// The doubts that models have about a possible point, as warnings. See abi/review.h.
#pragma once

#include "core/posterior/posterior.hpp"

namespace geoplumb {

// At the point of the calling thread's last `predict`.
std::vector<std::string> review_models(Posterior& posterior);
// At a point in the user's units.
std::vector<std::string> review_models(const Graph& graph, const Numbers& values);

}  // namespace geoplumb
