# What the wave solvers share. Each links its own copy.
add_library(geoplumb_waves STATIC
  absorber.cpp clock.cpp experiment.cpp kernels.cpp propagator.cpp reach.cpp resolution.cpp
  sensors.cpp spectrum.cpp storage.cpp)
target_include_directories(geoplumb_waves PUBLIC ..)
target_link_libraries(geoplumb_waves PUBLIC geoplumb::simd fmt::fmt)
# The kernels' vectors never cross a library's edge, and their products and sums are to be fused.
target_compile_options(geoplumb_waves PUBLIC -Wno-psabi -ffp-contract=fast)
geoplumb_compile_as_one(geoplumb_waves)
set_source_files_properties(kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
