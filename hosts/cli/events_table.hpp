// Located events on standard output.
#pragma once

#include "hosts/runs/events.hpp"

namespace geoplumb::cli {

// Nothing if there are none.
void print_events(const std::vector<LocatedEvent>& events, const RunFolder& folder);

}  // namespace geoplumb::cli
