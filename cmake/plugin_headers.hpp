// What most files of the bundled plugins read, for precompiling.
#pragma once

#include <Eigen/Core>

#include "standard_headers.hpp"
