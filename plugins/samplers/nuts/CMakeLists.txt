geoplumb_add_plugin(nuts SIMD
  SOURCES nuts.cpp span.cpp trajectory.cpp
  LIBRARIES geoplumb_hamiltonian)
