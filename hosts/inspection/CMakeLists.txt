add_library(geoplumb_inspection STATIC
  candidates.cpp cases.cpp derivatives.cpp examples.cpp guarded_array.cpp independence.cpp
  inspection.cpp isolation.cpp known_target.cpp library.cpp model_checks.cpp model_probe.cpp
  prior_checks.cpp prior_mass.cpp prior_probe.cpp sampler_checks.cpp stand_in.cpp)
target_link_libraries(geoplumb_inspection PUBLIC geoplumb_runs PRIVATE Eigen3::Eigen)
geoplumb_compile_as_one(geoplumb_inspection)
