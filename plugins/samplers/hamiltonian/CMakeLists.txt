# What Hamiltonian samplers share. Each of them links its own copy.
add_library(geoplumb_hamiltonian STATIC
  climb.cpp curvature.cpp draw_warmup.cpp gauss_newton_warmup.cpp integrator.cpp kernels.cpp
  mass_matrix.cpp metric.cpp metric_fit.cpp slowest_swing.cpp step_size.cpp warmup.cpp window.cpp)
target_link_libraries(geoplumb_hamiltonian
  PUBLIC geoplumb::simd geoplumb_optimisation geoplumb_spectrum)
geoplumb_compile_as_one(geoplumb_hamiltonian)
# Highway includes the kernels' file again for each instruction set, and Armadillo is slow to read.
set_source_files_properties(kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(curvature.cpp metric_fit.cpp PROPERTIES UNITY_GROUP armadillo)
