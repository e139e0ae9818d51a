#include "hosts/runs/recovery.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <charconv>
#include <csignal>

#include "core/errors.hpp"
#include "hosts/files/text.hpp"
#include "hosts/runs/draws.hpp"

namespace geoplumb {
namespace {

struct Attempt {
  std::optional<Checkpoint> checkpoint;
  std::string fault;
};

Attempt try_checkpoint(const RunFolder& folder, const fs::path& file) {
  if (!fs::exists(file)) return {{}, file.string() + ": the checkpoint is missing"};
  std::optional<Checkpoint> saved = decode_checkpoint(read_file(file));
  if (!saved) return {{}, file.string() + ": the checkpoint is damaged"};
  const fs::path step = folder.step(saved->step);
  const Node steps = read_json_file(folder.pipeline()).at("steps");
  const Node* setting = steps.items().at(saved->step).find("thin");
  const Index thin = setting ? setting->integer(1) : 1;
  const Index size = Layout::read(read_json_file(step / "layout.json")).record_size();
  for (Index chain = 0; chain < std::ssize(saved->ensemble.progress); ++chain) {
    const Index counted = saved->ensemble.progress[chain].steps_after_warmup / thin;
    const fs::path draws = chain_file(step, chain);
    const Index whole =
        fs::exists(draws) ? static_cast<Index>(fs::file_size(draws) / sizeof(double)) / size : 0;
    if (whole >= counted) continue;
    return {{},
            fmt::format("{}: the file is cut short, with {} whole draws of {}", draws.string(),
                        whole, counted)};
  }
  return {std::move(saved), ""};
}

}  // namespace

std::optional<Checkpoint> recover_checkpoint(const RunFolder& folder,
                                             std::vector<std::string>& warnings) {
  // A step has a checkpoint before it has draws.
  const std::optional<fs::path> step = folder.latest_step();
  const bool has_draws = step && (*step != folder.step(0) || DrawReader(*step).draws() > 0);
  if (!has_draws && !fs::exists(folder.checkpoint()) && !fs::exists(folder.spare_checkpoint()))
    return {};
  folder.read_record();
  Attempt latest = try_checkpoint(folder, folder.checkpoint());
  if (latest.checkpoint) return std::move(latest.checkpoint);
  Attempt spare = try_checkpoint(folder, folder.spare_checkpoint());
  if (!spare.checkpoint) {
    throw InputError(latest.fault +
                     ", and no earlier checkpoint can be used, so the run cannot go on.\n"
                     "Every whole draw is kept, and `geoplumb summary` reads them.");
  }
  warnings.push_back(
      latest.fault +
      ".\nThe run went on from the checkpoint before, and made the draws since then again.");
  return std::move(spare.checkpoint);
}

void store_checkpoint(const RunFolder& folder, const Checkpoint& checkpoint, bool keeps_last) {
  const std::string bytes = encode_checkpoint(checkpoint);
  Replacement replacement(folder.checkpoint());
  File(replacement.path(), O_WRONLY | O_CREAT | O_TRUNC).write(std::as_bytes(std::span(bytes)));
  if (keeps_last) {
    // A link, so that there is a checkpoint at every moment. Some file systems have none.
    std::error_code error;
    fs::remove(folder.spare_checkpoint(), error);
    fs::create_hard_link(folder.checkpoint(), folder.spare_checkpoint(), error);
    if (error) fs::rename(folder.checkpoint(), folder.spare_checkpoint(), error);
  }
  replacement.commit();
}

void remove_abandoned_drafts(const RunFolder& folder) {
  std::error_code error;
  for (const fs::path& target :
       {folder.checkpoint(), folder.record(), folder.pipeline(), folder.posterior(),
        folder.summary(), folder.events(), folder.report()}) {
    for (const fs::path& file : fs::directory_iterator(target.parent_path(), error)) {
      if (file.extension() != ".part" || file.stem().stem() != target.filename()) continue;
      const std::string number = file.stem().extension().string();
      pid_t writer = 0;
      if (!number.empty())
        std::from_chars(number.data() + 1, number.data() + number.size(), writer);
      if (writer > 0 && kill(writer, 0) != 0 && errno == ESRCH) fs::remove(file, error);
    }
  }
}

}  // namespace geoplumb
