cmake_minimum_required(VERSION 3.22)
project(@NAME@ LANGUAGES @LANGUAGES@)

# HINTS is the geoplumb that wrote this file. Elsewhere CMake finds the one on the PATH.
find_package(geoplumb @VERSION@ REQUIRED HINTS @PACKAGE@)
geoplumb_add_plugin(plugin SOURCES @SOURCES@)

enable_testing()
add_test(NAME follows_the_abi COMMAND geoplumb::geoplumb check-plugin .)
add_test(NAME converges COMMAND geoplumb::geoplumb run "${PROJECT_SOURCE_DIR}/pipeline.json"
  --plugin-path . --out test-run --overwrite)
set_tests_properties(converges PROPERTIES PASS_REGULAR_EXPRESSION "Converged")
