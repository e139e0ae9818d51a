#include "core/errors.hpp"
#include "hosts/cli/commands.hpp"

namespace geoplumb::cli {

int check_plugin(const Arguments& /*arguments*/) { throw RunError("not written"); }

}  // namespace geoplumb::cli
