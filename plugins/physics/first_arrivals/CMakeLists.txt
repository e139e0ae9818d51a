# The eikonal solver. Each model that uses it links its own copy.
add_library(geoplumb_first_arrivals STATIC
  agenda.cpp batch.cpp fronts.cpp ground.cpp lattice.cpp linearised.cpp medium.cpp paths.cpp
  solver.cpp sweeps.cpp)
target_include_directories(geoplumb_first_arrivals PUBLIC ..)
target_link_libraries(geoplumb_first_arrivals PUBLIC geoplumb::simd)
target_compile_options(geoplumb_first_arrivals PRIVATE -fno-math-errno)
geoplumb_compile_as_one(geoplumb_first_arrivals)
set_source_files_properties(linearised.cpp sweeps.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
