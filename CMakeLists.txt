cmake_minimum_required(VERSION 3.22)
project(geoplumb VERSION 0.1.0 LANGUAGES C CXX)

option(GEOPLUMB_TESTS "Build the tests" OFF)
option(GEOPLUMB_PYTHON "Build the Python package too" OFF)
option(GEOPLUMB_MPI "Build geoplumb-mpi too" OFF)
option(GEOPLUMB_SANITIZE "With clang: sanitizers, and coverage for the fuzzer" OFF)
option(GEOPLUMB_WARNINGS_AS_ERRORS "Stop at any compiler warning" OFF)
option(GEOPLUMB_UNITY "Compile the files of a library as one, which is over twice as fast" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 sees overlapping copies in std::string where there are none (its bug 105329).
  add_compile_options(-Wno-restrict)
endif()
if(GEOPLUMB_WARNINGS_AS_ERRORS)
  add_compile_options(-Werror)
endif()

if(GEOPLUMB_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -gline-tables-only
    -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/compile_time.cmake)

# The command finds its plugins at ../lib/geoplumb/plugins.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/geoplumb/plugins")

find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt 8 REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

add_subdirectory(core)
add_subdirectory(sdk)
add_subdirectory(plugins)
add_subdirectory(hosts)
add_subdirectory(packaging)
if(GEOPLUMB_TESTS)
  enable_testing()
  add_subdirectory(tests)
  set(test_plugins tests/test_plugins tests/sdk)
endif()

geoplumb_precompile(host_headers FOLDERS core hosts
  LIBRARIES Boost::headers fmt::fmt HEADERS cmake/host_headers.hpp)
geoplumb_precompile(plugin_headers FOLDERS plugins ${test_plugins}
  LIBRARIES geoplumb::sdk HEADERS cmake/plugin_headers.hpp)
