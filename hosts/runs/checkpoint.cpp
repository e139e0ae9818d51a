#include "hosts/runs/checkpoint.hpp"

#include <zlib.h>

#include <nlohmann/json.hpp>

namespace geoplumb {

using Json = nlohmann::json;

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Tally, evaluations, gradients, rejections, not_a_numbers)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Progress, warmup, waits_for_pooling, steps_after_warmup,
                                   warmup_gradients, statistics)

void to_json(Json& json, const ChainState& state) {
  json = {{"iteration", state.iteration},
          {"point", state.point},
          {"tally", state.tally},
          {"sampler", Json::binary(state.sampler)},
          {"children", state.children}};
}

void from_json(const Json& json, ChainState& state) {
  json.at("iteration").get_to(state.iteration);
  json.at("point").get_to(state.point);
  json.at("tally").get_to(state.tally);
  json.at("children").get_to(state.children);
  state.sampler = json.at("sampler").get_binary();
}

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(EnsembleState, chains, progress)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Checkpoint, step, seconds, step_seconds, draws_goal,
                                   earlier_steps, ensemble)

namespace {

constexpr std::size_t checksum_size = 4;

std::string checksum(std::string_view bytes) {
  const auto sum = static_cast<std::uint32_t>(
      crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
  return {reinterpret_cast<const char*>(&sum), checksum_size};
}

}  // namespace

std::string encode_checkpoint(const Checkpoint& checkpoint) {
  std::string bytes;
  // Growing by doubling would hold the bytes three times over.
  std::size_t size = 1 << 16;
  for (const ChainState& chain : checkpoint.ensemble.chains)
    size += chain.sampler.size() + 9 * chain.point.size();
  bytes.reserve(size);
  Json::to_cbor(checkpoint, bytes);
  bytes += checksum(bytes);
  return bytes;
}

std::optional<Checkpoint> decode_checkpoint(std::string_view bytes) {
  if (bytes.size() <= checksum_size) return {};
  const std::string_view content = bytes.substr(0, bytes.size() - checksum_size);
  if (!bytes.ends_with(checksum(content))) return {};
  try {
    return Json::from_cbor(content).get<Checkpoint>();
  } catch (const Json::exception&) {
    return {};
  }
}

}  // namespace geoplumb
