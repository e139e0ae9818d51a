// All that a run needs to go on where it stopped.
#pragma once

#include "core/sampling/ensemble.hpp"

namespace geoplumb {

struct Checkpoint {
  Index step = 0;
  double seconds = 0, step_seconds = 0;
  Index draws_goal = 0;  // for each chain, before the next look at convergence
  Tally earlier_steps;
  EnsembleState ensemble;
};

// CBOR followed by its CRC-32.
std::string encode_checkpoint(const Checkpoint& checkpoint);
// Nothing if the bytes are damaged.
std::optional<Checkpoint> decode_checkpoint(std::string_view bytes);

}  // namespace geoplumb
