# Factors of the matrices that users give to priors. Each prior links its own copy.
add_library(geoplumb_cholesky STATIC
  constant_factor.cpp dense_factor.cpp requirements.cpp sparse_factor.cpp)
target_include_directories(geoplumb_cholesky PUBLIC ..)
target_link_libraries(geoplumb_cholesky PUBLIC geoplumb::sdk)
geoplumb_compile_as_one(geoplumb_cholesky)
