// What most files of the bundled plugins read, for precompiling.
#pragma once

#include <Eigen/Core>
#include <boost/align/aligned_allocator.hpp>

#include "standard_headers.hpp"
