# Quantiles that have no closed form. Each prior that uses them links its own copy.
add_library(geoplumb_quantiles STATIC laws.cpp map_table.cpp)
target_include_directories(geoplumb_quantiles PUBLIC ..)
target_link_libraries(geoplumb_quantiles PUBLIC geoplumb::sdk)
geoplumb_compile_as_one(geoplumb_quantiles)
