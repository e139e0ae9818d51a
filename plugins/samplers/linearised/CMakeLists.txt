geoplumb_add_plugin(linearised
  SOURCES gaussian.cpp linearised.cpp
  LIBRARIES geoplumb_optimisation geoplumb_spectrum)
geoplumb_compile_as_one(linearised)
