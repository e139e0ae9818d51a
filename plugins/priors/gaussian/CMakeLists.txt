geoplumb_add_plugin(gaussian SIMD SOURCES gaussian.cpp misfit.cpp)
