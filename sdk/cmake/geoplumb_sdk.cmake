# geoplumb_define_sdk(<include folder> <source folder>)
#
# Defines geoplumb::sdk, geoplumb::simd and geoplumb::autodiff. They are compiled in each plugin's
# own project, so that its compiler, flags and version of Eigen need not be the host's.
function(geoplumb_define_sdk include source)
  find_package(Eigen3 3.4 QUIET NO_MODULE)
  find_path(GEOPLUMB_BOOST_INCLUDE_DIR boost/math/special_functions/erf.hpp)
  find_package(hwy 1.0 QUIET)
  if(NOT Eigen3_FOUND OR NOT GEOPLUMB_BOOST_INCLUDE_DIR OR NOT hwy_FOUND)
    message(FATAL_ERROR "geoplumb's C++ SDK needs Eigen 3.4, Boost's headers and Highway 1. "
      "On Debian or Ubuntu: apt-get install libeigen3-dev libboost-dev libhwy-dev")
  endif()

  add_library(geoplumb_sdk STATIC EXCLUDE_FROM_ALL
    "${source}/grid.cpp" "${source}/standard_normal.cpp" "${source}/survey.cpp")
  target_include_directories(geoplumb_sdk PUBLIC "${include}")
  target_include_directories(geoplumb_sdk SYSTEM PUBLIC "${GEOPLUMB_BOOST_INCLUDE_DIR}")
  target_link_libraries(geoplumb_sdk PUBLIC geoplumb::abi Eigen3::Eigen)
  target_compile_features(geoplumb_sdk PUBLIC cxx_std_20)
  target_compile_definitions(geoplumb_sdk PUBLIC EIGEN_DONT_PARALLELIZE)

  add_library(geoplumb_simd STATIC EXCLUDE_FROM_ALL "${source}/instruction_set.cpp")
  target_link_libraries(geoplumb_simd PUBLIC geoplumb_sdk hwy::hwy)
  # On x86 that leaves AVX-512, AVX2, SSE4 and the fallback.
  target_compile_definitions(geoplumb_simd PUBLIC
    GEOPLUMB_PLUGIN_USES_SIMD "HWY_DISABLED_TARGETS=((HWY_AVX3-1)|HWY_SSSE3)")

  add_library(geoplumb_autodiff STATIC EXCLUDE_FROM_ALL
    "${source}/broadcast.cpp" "${source}/differentiated.cpp" "${source}/kernel_arrays.cpp")
  target_link_libraries(geoplumb_autodiff PUBLIC geoplumb_simd)
  # The compiler would fuse other products with derivatives than without, and change the values' bits.
  target_compile_options(geoplumb_autodiff INTERFACE -ffp-contract=off -Wno-psabi)

  set_target_properties(geoplumb_sdk geoplumb_autodiff PROPERTIES UNITY_BUILD ON)
  foreach(part sdk simd autodiff)
    add_library(geoplumb::${part} ALIAS geoplumb_${part})
    geoplumb_compile_for_plugin(geoplumb_${part})
  endforeach()
endfunction()

# A project with no build type is optimised too: a model built without is many times slower.
function(geoplumb_compile_for_plugin target)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON
    C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_compile_options(${target} PRIVATE "$<$<CONFIG:>:-O3;-DNDEBUG>")
endfunction()
