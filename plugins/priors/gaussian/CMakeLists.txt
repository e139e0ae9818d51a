geoplumb_add_plugin(gaussian SIMD
  SOURCES gaussian.cpp correlated.cpp misfit.cpp LIBRARIES geoplumb_cholesky)
# Highway includes this file again for each instruction set.
set_source_files_properties(misfit.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
geoplumb_compile_as_one(gaussian)
