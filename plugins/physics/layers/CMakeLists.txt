# Rays in flat layers. Each model that uses them links its own copy.
add_library(geoplumb_layers STATIC tracer.cpp)
target_include_directories(geoplumb_layers PUBLIC ..)
target_link_libraries(geoplumb_layers PUBLIC geoplumb::sdk)
