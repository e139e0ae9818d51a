// Which of a run's variables are hypocentres and origin times of catalogues' events, and how they
// go back to degrees and UTC. A run stores this, so that its draws can be read without its plugins.
#pragma once

#include "core/posterior/graph.hpp"
#include "hosts/files/data.hpp"

namespace geoplumb {

// A list, with an entry for each hypocentre that is a parameter or a derived value. Refuses one
// whose unit is not that of its picks.
Node describe_event_frames(const Graph& graph, const std::vector<DataFile>& files,
                           std::vector<std::string>& warnings);

}  // namespace geoplumb
