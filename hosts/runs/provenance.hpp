// What went into a run: its pipeline, its data and the versions of the code.
#pragma once

#include "hosts/runs/folder.hpp"
#include "hosts/runs/study.hpp"

namespace geoplumb {

class Provenance {
 public:
  explicit Provenance(const Study& study);

  // Adds "versions", "simd" and "inputs".
  void add_to(Node& record) const;
  // Writes the data, the observations, the truths and the events' frames, so that the folder stands
  // alone.
  void store_inputs(const RunFolder& folder) const;
  std::vector<fs::path> input_files(const RunFolder& folder) const;
  void store_pipeline(const RunFolder& folder) const;
  // Refuses, naming the change, unless the folder's run has the same data, plugins and pipeline.
  // From `open_step` on, a step may ask for more or fewer draws.
  void require_same(const RunFolder& folder, Index open_step) const;

 private:
  const Study& study_;
  Node pipeline_;  // with its data under inputs/
  Node hashes_, plugin_versions_, instruction_sets_;
};

}  // namespace geoplumb
