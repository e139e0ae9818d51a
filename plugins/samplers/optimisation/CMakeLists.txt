# What optimisers share with each other and with warm-up. Each plugin links its own copy.
add_library(geoplumb_optimisation STATIC
  ascent.cpp equilibrate.cpp hessian.cpp line_search.cpp quasi_newton.cpp)
target_include_directories(geoplumb_optimisation PUBLIC ..)
target_link_libraries(geoplumb_optimisation PUBLIC geoplumb::sdk)
geoplumb_compile_as_one(geoplumb_optimisation)
