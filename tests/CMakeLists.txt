find_package(Catch2 REQUIRED)
find_package(rapidcheck REQUIRED)

add_subdirectory(test_plugins)
add_subdirectory(benchmarks EXCLUDE_FROM_ALL)
add_subdirectory(fuzz)
add_subdirectory(sdk)

add_executable(unit_tests
  support/environment.cpp support/harness.cpp support/in_process_plugins.cpp support/targets.cpp
  core/allocation_test.cpp core/document_test.cpp core/fusion_test.cpp core/posterior_test.cpp
  core/sampling_test.cpp
  sdk/differentiation_test.cpp sdk/sdk_test.cpp
  plugins/chain_samplers_test.cpp plugins/hamiltonian_test.cpp plugins/hmc_test.cpp
  plugins/nuts_test.cpp
  hosts/calibration_test.cpp hosts/files_test.cpp hosts/statistics_test.cpp)
target_link_libraries(unit_tests PRIVATE
  geoplumb_autodiff geoplumb_calibration geoplumb_hamiltonian Catch2::Catch2WithMain rapidcheck)
target_compile_definitions(unit_tests PRIVATE
  $<$<BOOL:${GEOPLUMB_SANITIZE}>:GEOPLUMB_SANITIZE>
  PLUGIN_FOLDER="${GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY}"
  TEST_PLUGIN_FOLDER="${PROJECT_BINARY_DIR}/test_plugins"
  DEFAULT_DATA_FOLDER="${PROJECT_SOURCE_DIR}/../shared/data")
# Test code is mostly assertions, which take long to optimise and gain nothing by it.
target_compile_options(unit_tests PRIVATE -O1)
geoplumb_compile_as_one(unit_tests)
add_dependencies(unit_tests c_linear echoes flat gaussian gaussian_copula laplace log_uniform
  low_pass nuts source_location uniform
  extended_metropolis gradient_descent hmc lbfgs linearised newton_cg parallel_tempering random_walk svgd)

foreach(part core sdk plugins hosts)
  add_test(NAME ${part} COMMAND unit_tests "[${part}]~[data]")
endforeach()
add_test(NAME reference_data COMMAND unit_tests "[data]")
set_tests_properties(reference_data PROPERTIES SKIP_REGULAR_EXPRESSION "skipped: no data")
# The same kernels on the narrower instruction sets.
foreach(simd avx2 sse4 scalar)
  add_test(NAME kernels_${simd} COMMAND unit_tests "[simd]")
  set_tests_properties(kernels_${simd} PROPERTIES ENVIRONMENT GEOPLUMB_SIMD=${simd})
endforeach()
