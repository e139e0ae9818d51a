# find_package(geoplumb) gives geoplumb_add_plugin(), the headers as geoplumb::abi, and the command as
# geoplumb::geoplumb. Every path starts from this file, so the installation can be moved.
if(CMAKE_VERSION VERSION_LESS 3.22)
  message(FATAL_ERROR "geoplumb needs CMake 3.22 or later.")
endif()
cmake_policy(VERSION 3.22...3.25)

# Where /lib is a link to /usr/lib, this file may be found by either name.
file(REAL_PATH "${CMAKE_CURRENT_LIST_DIR}" geoplumb_PREFIX)
cmake_path(SET geoplumb_PREFIX NORMALIZE "${geoplumb_PREFIX}/../../..")
set(geoplumb_INCLUDE_DIR "${geoplumb_PREFIX}include")
set(geoplumb_SDK_DIR "${geoplumb_PREFIX}share/geoplumb/sdk")

if(NOT TARGET geoplumb::abi)
  add_library(geoplumb::abi INTERFACE IMPORTED GLOBAL)
  target_include_directories(geoplumb::abi INTERFACE "${geoplumb_INCLUDE_DIR}")
  add_executable(geoplumb::geoplumb IMPORTED GLOBAL)
  set_target_properties(geoplumb::geoplumb PROPERTIES
    IMPORTED_LOCATION "${geoplumb_PREFIX}bin/geoplumb")
endif()
include("${CMAKE_CURRENT_LIST_DIR}/geoplumb_add_plugin.cmake")
