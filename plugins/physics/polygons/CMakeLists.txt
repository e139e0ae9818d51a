# What the polygon models share. Each links its own copy.
add_library(geoplumb_polygons STATIC columns.cpp ground.cpp section.cpp stations.cpp validity.cpp)
target_include_directories(geoplumb_polygons PUBLIC ..)
target_link_libraries(geoplumb_polygons PUBLIC geoplumb::simd fmt::fmt)
# The kernels' vectors never cross a library's edge. They fuse products and sums only where they
# say so, since a field must have the same bits with and without its derivatives.
target_compile_options(geoplumb_polygons PUBLIC -Wno-psabi -ffp-contract=off -fno-math-errno)
geoplumb_compile_as_one(geoplumb_polygons)
set_source_files_properties(columns.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
