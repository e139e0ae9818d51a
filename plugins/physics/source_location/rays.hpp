// Arrival times along straight rays:  t = origin_time + slowness * |station - hypocentre|.
// Picks are stored by event and phase, one array to a coordinate, so that a vector holds picks of
// one event.
#pragma once

#include <array>
#include <geoplumb/sdk/aligned.hpp>

namespace geoplumb::source_location {

// x, y and z of each pick, with a vector's worth of padding at the end.
using Stations = std::array<sdk::AlignedVector, 3>;

// What the picks of one event and phase depend on; also a tangent or a cotangent of that.
struct Source {
  std::array<double, 3> position = {};
  double origin_time = 0;
  double slowness = 0;
};

// The picks [begin, end) of the stations. Every array below starts at pick `begin`.
struct Fan {
  const Stations& stations;
  std::int64_t begin;
  std::int64_t end;
  Source source;
};

// `inverse_distance` may be null.
void arrival_times(const Fan& fan, double* time, double* inverse_distance);
Source pull_back_times(const Fan& fan, const double* inverse_distance, const double* cotangent);
void push_forward_times(const Fan& fan, const double* inverse_distance, const Source& tangent,
                        double* time);

}  // namespace geoplumb::source_location
