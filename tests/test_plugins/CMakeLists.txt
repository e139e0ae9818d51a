# Plugins that only tests use. They are built apart from the bundled ones.
set(GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/test_plugins")
geoplumb_add_plugin(biased MANIFEST biased/plugin.json SOURCES biased/biased.c)
geoplumb_add_plugin(c_linear MANIFEST c_linear/plugin.json SOURCES c_linear/c_linear.c)
geoplumb_add_plugin(echoes MANIFEST echoes/plugin.json SOURCES echoes/echoes.cpp)
geoplumb_add_plugin(faulty MANIFEST faulty/plugin.json SOURCES faulty/faulty.cpp)
geoplumb_add_plugin(no_symbol MANIFEST no_symbol/plugin.json SOURCES no_symbol/no_symbol.c)
geoplumb_add_plugin(other_abi MANIFEST other_abi/plugin.json SOURCES other_abi/other_abi.c)
geoplumb_add_plugin(ramps MANIFEST ramps/plugin.json SOURCES ramps/ramps.cpp)
geoplumb_add_plugin(operations MANIFEST operations/plugin.json SOURCES operations/operations.cpp AUTODIFF)
geoplumb_add_plugin(sounding MANIFEST sounding/plugin.json SOURCES sounding/sounding.cpp AUTODIFF)

# Libraries for check-plugin's tests, which write the manifests. They have no version script.
foreach(library broken broken_with_extra_symbol broken_with_lock)
  add_library(${library} MODULE broken/broken.c)
  target_link_libraries(${library} PRIVATE geoplumb::abi m pthread)
  set_target_properties(${library} PROPERTIES
    PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/broken_plugins")
endforeach()
target_compile_definitions(broken_with_extra_symbol PRIVATE WITH_EXTRA_SYMBOL)
target_compile_definitions(broken_with_lock PRIVATE WITH_LOCK)
