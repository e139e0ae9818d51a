#include "hosts/runs/folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>

#include "core/errors.hpp"
#include "hosts/files/npy.hpp"
#include "hosts/files/text.hpp"

namespace geoplumb {

// The checkpoints are first, so that a folder that is half cleared never resumes.
std::vector<fs::path> RunFolder::products() const {
  return {spare_checkpoint(), checkpoint(), chains(), posterior(), summary(), report()};
}

bool RunFolder::holds_run() const {
  try {
    const Node node = read_json_file(record());
    return node.find("format") && node.at("versions").find("geoplumb");
  } catch (const InputError&) {
    return false;
  }
}

Node RunFolder::read_record() const {
  if (!holds_run()) {
    throw InputError(
        fmt::format("{}: there is no run here; run.json is missing or is not "
                    "geoplumb's.\nGive the folder that `geoplumb run` had as --out.",
                    root_.string()));
  }
  Node node = read_json_file(record());
  if (node.at("format").integer() > format) {
    node.at("format").refuse("a later geoplumb made this run.\nUpgrade to read it.");
  }
  return node;
}

std::optional<fs::path> RunFolder::latest_step() const {
  std::optional<fs::path> latest;
  for (Index number = 0; fs::exists(step(number) / "layout.json"); ++number) latest = step(number);
  return latest;
}

Numbers RunFolder::read_constant(const std::string& name, const Shape& shape) const {
  const Value value = parse_npy(read_file(constant(name)), constant(name).string());
  if (!value.numbers || value.size() != size_of(shape)) {
    throw InputError(constant(name).string() + ": this is not the array that the run stored.");
  }
  return *value.numbers;
}

File RunFolder::claim() const {
  make_folder(root_);
  File lock(root_, O_RDONLY | O_DIRECTORY);
  if (!lock.try_lock()) {
    throw InputError(root_.string() +
                     ": another geoplumb is running in this folder.\n"
                     "Wait for it, or choose another --out.");
  }
  if (holds_run()) return lock;
  std::vector<fs::path> paths = products();
  paths.insert(paths.end(), {inputs(), pipeline(), record()});
  for (const fs::path& path : paths) {
    if (!fs::exists(fs::symlink_status(path))) continue;
    throw InputError(path.string() +
                     ": a run would replace this, and no run made it.\n"
                     "Choose another --out.");
  }
  return lock;
}

void RunFolder::clear(const std::vector<fs::path>& reused) const {
  if (!holds_run()) return;
  // Beside a run that locates no events, a file of this name is the user's.
  if (fs::exists(event_frames())) fs::remove(events());
  for (const fs::path& path : products()) fs::remove_all(path);
  // The user may keep other data beside the run's.
  const Node node = read_json_file(record());
  if (!node.find("inputs")) return;
  for (const Node& input : node.at("inputs").members()) {
    const fs::path file = inputs() / fs::path(input.at("file").text()).filename();
    if (std::ranges::count(reused, file) == 0) fs::remove(file);
  }
}

}  // namespace geoplumb
