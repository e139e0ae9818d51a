// What most files of the core and the hosts read, for precompiling.
#pragma once

#include <fmt/format.h>

#include <atomic>
#include <boost/algorithm/string.hpp>
#include <chrono>
#include <filesystem>
#include <mutex>
#include <set>
#include <variant>

#include "standard_headers.hpp"
