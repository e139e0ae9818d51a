# geoplumb_add_plugin(<target> SOURCES <file>... [SIMD] [AUTODIFF] [ONE_CALL_AT_A_TIME]
#                     [LIBRARIES <library>...] [MANIFEST <file>] [OUTPUT_DIRECTORY <folder>])
#
# Builds a plugin into <folder>/<name>/, beside copies of its manifest and examples. The manifest
# (default plugin.json) gives the name and the library's file name. <folder> defaults to
# GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY, or else to the current build folder.
#
# C gets the ABI headers, C++ the SDK too, and Fortran the module geoplumb, unless a C or C++ file
# among the sources is the plugin's edge.
# SIMD adds Highway and the run-time choice of instructions. AUTODIFF adds those, and what the
# headers pack.hpp, kernel.hpp and differentiated.hpp need. ONE_CALL_AT_A_TIME is for Fortran that
# keeps scratch in COMMON blocks, modules or SAVE variables.
include_guard(GLOBAL)
include("${CMAKE_CURRENT_LIST_DIR}/geoplumb_sdk.cmake")

function(geoplumb_add_plugin target)
  cmake_parse_arguments(PARSE_ARGV 1 arg
    "SIMD;AUTODIFF;ONE_CALL_AT_A_TIME" "MANIFEST;OUTPUT_DIRECTORY" "SOURCES;LIBRARIES")
  if(arg_UNPARSED_ARGUMENTS OR NOT arg_SOURCES)
    message(FATAL_ERROR "Expected geoplumb_add_plugin(${target} SOURCES <file>...).")
  endif()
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
  foreach(key name library)
    string(JSON ${key} ERROR_VARIABLE error GET "${manifest}" ${key})
    if(error)
      message(FATAL_ERROR "${arg_MANIFEST}: ${error}")
    endif()
  endforeach()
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

  add_library(${target} MODULE ${arg_SOURCES})
  geoplumb_compile_for_plugin(${target})
  target_link_libraries(${target} PRIVATE geoplumb::abi ${arg_LIBRARIES})
  set(package "${CMAKE_CURRENT_FUNCTION_LIST_DIR}")
  set(is_fortran FALSE)
  if(arg_SOURCES MATCHES "\\.(cpp|cc|cxx|C)(;|$)")
    if(NOT TARGET geoplumb::sdk)
      geoplumb_define_sdk("${geoplumb_INCLUDE_DIR}" "${geoplumb_SDK_DIR}/source")
    endif()
    target_link_libraries(${target} PRIVATE geoplumb::sdk
      $<$<BOOL:${arg_SIMD}>:geoplumb::simd> $<$<BOOL:${arg_AUTODIFF}>:geoplumb::autodiff>)
  elseif(arg_SOURCES MATCHES "\\.c(;|$)")
    target_link_libraries(${target} PRIVATE m)
  else()
    set(is_fortran TRUE)
    geoplumb_add_fortran_edge(${target} ${arg_ONE_CALL_AT_A_TIME})
  endif()
  if(arg_ONE_CALL_AT_A_TIME AND NOT is_fortran)
    message(FATAL_ERROR "ONE_CALL_AT_A_TIME is for plugins whose sources are all Fortran.")
  endif()

  target_include_directories(${target} PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
  target_compile_definitions(${target} PRIVATE GEOPLUMB_PLUGIN_NAME="${name}")
  # Clang leaves the sanitizers' functions for the program to supply.
  target_link_options(${target} PRIVATE "LINKER:--version-script=${package}/plugin.map"
    "$<$<NOT:$<BOOL:${GEOPLUMB_SANITIZE}>>:LINKER:--no-undefined>")
  set_target_properties(${target} PROPERTIES
    PREFIX "" SUFFIX "" OUTPUT_NAME "${library}"
    LIBRARY_OUTPUT_DIRECTORY "${folder}"
    LINK_DEPENDS "${package}/plugin.map")
endfunction()

function(geoplumb_add_fortran_edge target one_call_at_a_time)
  if(NOT CMAKE_C_COMPILER_LOADED OR NOT CMAKE_Fortran_COMPILER_LOADED)
    message(FATAL_ERROR "A plugin in Fortran needs project(... LANGUAGES C Fortran).")
  endif()
  target_sources(${target} PRIVATE
    "${geoplumb_SDK_DIR}/fortran/edge.c" "${geoplumb_SDK_DIR}/fortran/geoplumb.f90")
  set_target_properties(${target} PROPERTIES
    Fortran_MODULE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/${target}_modules")
  if(one_call_at_a_time)
    target_compile_definitions(${target} PRIVATE GEOPLUMB_ONE_CALL_AT_A_TIME)
    target_link_libraries(${target} PRIVATE pthread)
  else()
    # Otherwise large local arrays are static, and threads share them.
    target_compile_options(${target} PRIVATE
      $<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-frecursive>
      $<$<COMPILE_LANG_AND_ID:Fortran,Intel,IntelLLVM>:-recursive>)
  endif()
endfunction()
