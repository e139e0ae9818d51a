#pragma once

namespace geoplumb {

constexpr const char* version() { return GEOPLUMB_VERSION; }

}  // namespace geoplumb
