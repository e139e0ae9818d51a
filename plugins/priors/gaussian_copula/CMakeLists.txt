geoplumb_add_plugin(gaussian_copula SIMD
  SOURCES gaussian_copula.cpp axis_factor.cpp correlation.cpp gaussian_marginal.cpp
    markov_factor.cpp matrix_factor.cpp product.cpp triangle.cpp
  LIBRARIES geoplumb_cholesky)
# Highway includes this file again for each instruction set.
set_source_files_properties(product.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
geoplumb_compile_as_one(gaussian_copula)
