/* A library from a later ABI, behind a manifest that does not say so. */
#include <geoplumb/abi/plugin.h>

const gp_plugin* geoplumb_plugin(void) {
  static const gp_plugin plugin = {.size = sizeof plugin, .abi_version = GP_ABI_VERSION + 1};
  return &plugin;
}
