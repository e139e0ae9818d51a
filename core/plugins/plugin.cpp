#include "core/plugins/plugin.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <geoplumb/abi/forward.h>
#include <geoplumb/abi/gradient.h>
#include <geoplumb/abi/prior.h>
#include <geoplumb/abi/sampler.h>

#include <boost/dll/shared_library.hpp>

#include "core/errors.hpp"

namespace geoplumb {
namespace {

[[noreturn]] void refuse(const Plugin& plugin, const std::string& cause) {
  throw InputError(fmt::format("{}: {}\nRebuild or reinstall the plugin.",
                               plugin.manifest_file.string(), cause));
}

enum class Need { optional, required };

template <class Table, class... Functions>
void check(const Plugin& plugin, const char* id, Need need, Functions... functions) {
  const auto* table = plugin.find<Table>(id);
  if (!table && need == Need::required) {
    refuse(plugin, fmt::format("the library has no table \"{}\".", id));
  }
  if (table && (!(table->*functions) || ...)) {
    refuse(plugin, fmt::format("a function is missing from the library's table \"{}\".", id));
  }
}

}  // namespace

const void* Plugin::find_table(const char* id, std::size_t size) const {
  const ActivePlugin active(*this);
  const void* table = abi->find_table(abi, id);
  if (table && *static_cast<const std::uint64_t*>(table) < size) {
    refuse(*this, fmt::format("the library's table \"{}\" is too short.", id));
  }
  return table;
}

const gp_plugin* open_library(const Plugin& plugin) {
  const ActivePlugin active(plugin);
  const std::filesystem::path file =
      std::filesystem::absolute(plugin.manifest_file.parent_path() / plugin.manifest.library);
  if (!std::filesystem::exists(file)) {
    throw InputError(fmt::format(
        "{}: its library {} is not there.\nIf this is the plugin's source, build it and give the "
        "build folder.",
        plugin.manifest_file.string(), plugin.manifest.library));
  }
  // Unloading a library that has used OpenMP crashes.
  const auto mode = boost::dll::load_mode::rtld_now | boost::dll::load_mode::rtld_local |
                    static_cast<boost::dll::load_mode::type>(RTLD_NODELETE);
  std::error_code error;
  const boost::dll::shared_library library(file, error, mode);
  if (error) {
    const char* cause = dlerror();
    refuse(plugin, fmt::format("the library does not load: {}.", cause ? cause : error.message()));
  }
  if (!library.has(GP_PLUGIN_SYMBOL)) {
    refuse(plugin, fmt::format("{} does not export the symbol \"{}\".", plugin.manifest.library,
                               GP_PLUGIN_SYMBOL));
  }
  const gp_plugin* abi = library.get<const gp_plugin*()>(GP_PLUGIN_SYMBOL)();
  if (abi && abi->abi_version != GP_ABI_VERSION) {
    refuse(plugin, fmt::format("{} was built for ABI version {}, but this geoplumb has version {}.",
                               plugin.manifest.library, abi->abi_version, GP_ABI_VERSION));
  }
  if (!abi || abi->size < sizeof(gp_plugin) || !abi->name || !abi->find_table) {
    refuse(plugin, fmt::format("{} does not describe itself.", plugin.manifest.library));
  }
  if (abi->name != plugin.manifest.name) {
    refuse(plugin, fmt::format("{} holds the plugin \"{}\".", plugin.manifest.library, abi->name));
  }
  return abi;
}

void check_tables(const Plugin& plugin) {
  using Forward = gp_forward_table;
  using Gradient = gp_gradient_table;
  using Prior = gp_prior_table;
  using Distribution = gp_distribution_table;
  using Map = gp_normal_map_table;
  using Sampler = gp_sampler_table;
  using Pooling = gp_pooling_table;
  const auto need = [&](Manifest::Kind kind) {
    return plugin.manifest.kind == kind ? Need::required : Need::optional;
  };
  check<Forward>(plugin, GP_FORWARD_TABLE, need(Manifest::Kind::forward), &Forward::create,
                 &Forward::destroy, &Forward::outputs, &Forward::block_count, &Forward::compute);
  check<Gradient>(plugin, GP_GRADIENT_TABLE, Need::optional, &Gradient::state_size,
                  &Gradient::pullback);
  check<Prior>(plugin, GP_PRIOR_TABLE, need(Manifest::Kind::prior), &Prior::create, &Prior::destroy,
               &Prior::support, &Prior::separates, &Prior::log_density);
  check<Distribution>(plugin, GP_DISTRIBUTION_TABLE, Need::optional, &Distribution::log_mass,
                      &Distribution::quantile);
  check<Map>(plugin, GP_NORMAL_MAP_TABLE, Need::optional, &Map::from_normal, &Map::to_normal,
             &Map::pullback, &Map::pushforward);
  check<gp_elements_table>(plugin, GP_ELEMENTS_TABLE, Need::optional, &gp_elements_table::open);
  check<Sampler>(plugin, GP_SAMPLER_TABLE, need(Manifest::Kind::sampler), &Sampler::create,
                 &Sampler::destroy, &Sampler::statistics, &Sampler::step, &Sampler::save,
                 &Sampler::load);
  check<Pooling>(plugin, GP_POOLING_TABLE, Need::optional, &Pooling::share, &Pooling::merge);
}

}  // namespace geoplumb
