// Which depths and velocities make a stack of layers.
#pragma once

#include <cmath>
#include <geoplumb/sdk/forward.hpp>

namespace geoplumb::layers {

using sdk::ConstVectorView;
using sdk::Index;
using sdk::Input;

constexpr const char* impossible_velocity = "must be positive and finite";
constexpr const char* impossible_interface =
    "must be in order of increasing depth.\nz is depth, positive down.";

// Each gives the first element at fault, or -1.
inline Index first_impossible_velocity(const ConstVectorView& velocity) {
  for (Index k = 0; k < velocity.size(); ++k) {
    if (velocity[k] < 0 || !std::isnormal(velocity[k])) return k;
  }
  return -1;
}
inline Index first_impossible_interface(const ConstVectorView& depths) {
  for (Index k = 0; k < depths.size(); ++k) {
    if (!std::isfinite(depths[k]) || (k > 0 && depths[k] < depths[k - 1])) return k;
  }
  return -1;
}

inline void check_layers(const Input& interfaces, const Input& velocity) {
  for (const Input& input : {interfaces, velocity}) {
    if (input.given() && input.rank() > 1) {
      input.refuse("has " + std::to_string(input.rank()) +
                   " axes.\nIt must be a list, from the top down.");
    }
  }
  if (velocity.size() != interfaces.size() + 1) {
    velocity.refuse("has the length " + std::to_string(velocity.size()) +
                    ", but \"interfaces\" has " + std::to_string(interfaces.size()) +
                    ".\nGive one velocity more than there are interfaces: the first and last "
                    "layers have no outer boundary.");
  }
  if (!velocity.varies()) {
    const Index k = first_impossible_velocity(velocity.constant());
    if (k >= 0) velocity.refuse(impossible_velocity, k);
  }
  if (interfaces.given() && !interfaces.varies()) {
    const Index k = first_impossible_interface(interfaces.constant());
    if (k >= 0) interfaces.refuse(impossible_interface, k);
  }
}

}  // namespace geoplumb::layers
