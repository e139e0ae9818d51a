# What the samplers without gradients share. Each of them links its own copy.
add_library(geoplumb_metropolis STATIC metropolis.cpp proposal.cpp)
target_link_libraries(geoplumb_metropolis PUBLIC geoplumb_spectrum)
geoplumb_compile_as_one(geoplumb_metropolis)
