# geoplumb_add_plugin(<target> SOURCES <file>... [SIMD] [AUTODIFF] [LIBRARIES <library>...]
#                     [MANIFEST <file>] [OUTPUT_DIRECTORY <folder>])
#
# Builds a plugin into <folder>/<name>/, beside a copy of its manifest. The manifest (default
# plugin.json) gives the name and the library's file name. <folder> defaults to
# GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY, or else to the current build folder.
# SIMD adds Highway and the run-time choice of instructions. AUTODIFF adds those, and what the
# headers pack.hpp, kernel.hpp and differentiated.hpp need.
function(geoplumb_add_plugin target)
  cmake_parse_arguments(PARSE_ARGV 1 arg
    "SIMD;AUTODIFF" "MANIFEST;OUTPUT_DIRECTORY" "SOURCES;LIBRARIES")
  if(NOT arg_MANIFEST)
    set(arg_MANIFEST plugin.json)
  endif()
  if(NOT arg_OUTPUT_DIRECTORY)
    set(arg_OUTPUT_DIRECTORY "${GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY}")
  endif()
  if(NOT arg_OUTPUT_DIRECTORY)
    set(arg_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  endif()

  cmake_path(ABSOLUTE_PATH arg_MANIFEST)
  file(READ "${arg_MANIFEST}" manifest)
  string(JSON name GET "${manifest}" name)
  string(JSON library GET "${manifest}" library)
  set(folder "${arg_OUTPUT_DIRECTORY}/${name}")
  configure_file("${arg_MANIFEST}" "${folder}/plugin.json" COPYONLY)
  string(JSON count ERROR_VARIABLE no_examples LENGTH "${manifest}" examples)
  if(NOT no_examples AND count GREATER 0)
    cmake_path(GET arg_MANIFEST PARENT_PATH source_folder)
    math(EXPR last "${count} - 1")
    foreach(k RANGE ${last})
      string(JSON example GET "${manifest}" examples ${k})
      configure_file("${source_folder}/${example}" "${folder}/${example}" COPYONLY)
    endforeach()
  endif()

  set(version_script "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/plugin.map")
  add_library(${target} MODULE ${arg_SOURCES})
  target_link_libraries(${target} PRIVATE geoplumb::sdk ${arg_LIBRARIES})
  if(arg_SIMD)
    target_link_libraries(${target} PRIVATE geoplumb::simd)
  endif()
  if(arg_AUTODIFF)
    target_link_libraries(${target} PRIVATE geoplumb::autodiff)
  endif()
  target_include_directories(${target} PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
  target_compile_definitions(${target} PRIVATE GEOPLUMB_PLUGIN_NAME="${name}")
  target_link_options(${target} PRIVATE
    "LINKER:--version-script=${version_script}" "LINKER:--no-undefined")
  set_target_properties(${target} PROPERTIES
    PREFIX "" SUFFIX "" OUTPUT_NAME "${library}"
    LIBRARY_OUTPUT_DIRECTORY "${folder}"
    LINK_DEPENDS "${version_script}"
    C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()
