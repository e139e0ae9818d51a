// Where things are in a run folder. docs/results.md describes each file.
#pragma once

#include <optional>

#include "core/values/value.hpp"
#include "hosts/files/disk.hpp"

namespace geoplumb {

class RunFolder {
 public:
  static constexpr int format = 1;

  explicit RunFolder(fs::path root) : root_(std::move(root)) {}

  const fs::path& root() const { return root_; }
  fs::path pipeline() const { return root_ / "pipeline.json"; }
  fs::path inputs() const { return root_ / "inputs"; }
  fs::path record() const { return root_ / "run.json"; }
  fs::path chains() const { return root_ / "chains"; }
  fs::path checkpoint() const { return chains() / "checkpoint"; }
  fs::path spare_checkpoint() const { return chains() / "checkpoint.previous"; }
  fs::path step(Index number) const { return chains() / ("step-" + std::to_string(number)); }
  // An observation's data, or a parameter's truth.
  fs::path constant(const std::string& name) const { return chains() / (name + ".npy"); }
  fs::path posterior() const { return root_ / "posterior.nc"; }
  fs::path summary() const { return root_ / "summary.csv"; }
  fs::path events() const { return root_ / "events.csv"; }
  fs::path event_frames() const { return chains() / "events.json"; }
  fs::path report() const { return root_ / "report.html"; }

  bool holds_run() const;
  // run.json. Refuses a folder that holds no run, or one of a later format.
  Node read_record() const;
  // The folder of the latest step that has begun, if any has.
  std::optional<fs::path> latest_step() const;
  Numbers read_constant(const std::string& name, const Shape& shape) const;

  // Makes the folder, and keeps other runs out of it while the returned file lives. Refuses if a
  // run would replace a file that no run made.
  File claim() const;
  // Removes a run's draws and results, and its data but for the files in `reused`. Those, the
  // pipeline and run.json stay until they are replaced, since the new run may have been read from
  // them.
  void clear(const std::vector<fs::path>& reused) const;

 private:
  std::vector<fs::path> products() const;

  fs::path root_;
};

}  // namespace geoplumb
