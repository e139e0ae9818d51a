find_package(benchmark REQUIRED)

add_executable(gradient_benchmark bare_loop.cpp gradient.cpp)
target_link_libraries(gradient_benchmark PRIVATE geoplumb_runs geoplumb::simd benchmark::benchmark)
target_compile_definitions(gradient_benchmark PRIVATE
  PLUGIN_FOLDER="${GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY}")
add_dependencies(gradient_benchmark gaussian log_uniform nuts source_location uniform)

add_executable(passes_benchmark passes.cpp)
target_link_libraries(passes_benchmark PRIVATE geoplumb_runs benchmark::benchmark)
target_compile_definitions(passes_benchmark PRIVATE
  PLUGIN_FOLDER="${GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY}")
add_dependencies(passes_benchmark eikonal gaussian nuts)

add_executable(bare_stencil bare_stencil.cpp)
target_include_directories(bare_stencil PRIVATE "${PROJECT_SOURCE_DIR}")
target_link_libraries(bare_stencil PRIVATE geoplumb::simd)

add_executable(differentiation_benchmark differentiation.cpp)
target_link_libraries(differentiation_benchmark PRIVATE geoplumb::autodiff benchmark::benchmark)

if(GEOPLUMB_MPI)
  add_executable(sharing_benchmark sharing.cpp)
  target_link_libraries(sharing_benchmark PRIVATE geoplumb_mpi)
  target_compile_definitions(sharing_benchmark PRIVATE
    PLUGIN_FOLDER="${GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY}")
endif()

get_directory_property(programs BUILDSYSTEM_TARGETS)
add_custom_target(benchmarks DEPENDS ${programs})
