set(GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/example_plugins")
add_subdirectory("${PROJECT_SOURCE_DIR}/examples/own_plugin" own_plugin)

# The tests build these as a user would. This target only gives clang-tidy their flags.
file(GLOB templates "${PROJECT_SOURCE_DIR}/sdk/templates/*/*/*.c" "${PROJECT_SOURCE_DIR}/sdk/templates/*/*/*.cpp")
add_library(templates OBJECT EXCLUDE_FROM_ALL ${templates} "${PROJECT_SOURCE_DIR}/sdk/fortran/edge.c")
target_link_libraries(templates PRIVATE geoplumb::autodiff)
target_compile_definitions(templates PRIVATE GEOPLUMB_PLUGIN_NAME="template")
