find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(geoplumb_python NB_SUPPRESS_WARNINGS
  binding/arrays.cpp binding/density.cpp binding/functions.cpp binding/job.cpp binding/module.cpp
  binding/physics.cpp binding/session.cpp binding/stored.cpp)
target_compile_options(nanobind-static PRIVATE -w)
target_link_libraries(geoplumb_python PRIVATE geoplumb_answers geoplumb_report)
geoplumb_compile_as_one(geoplumb_python nanobind-static)

# The package's folder is an installation's prefix too. In the build folder it is made of links.
set(package "${PROJECT_BINARY_DIR}/site/geoplumb")
set_target_properties(geoplumb_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY "${package}")
file(MAKE_DIRECTORY "${package}")
file(GLOB files CONFIGURE_DEPENDS geoplumb/*.py geoplumb/*.pyi geoplumb/py.typed)
foreach(path IN LISTS files ITEMS "${PROJECT_BINARY_DIR}/bin" "${PROJECT_BINARY_DIR}/include"
    "${PROJECT_BINARY_DIR}/lib" "${PROJECT_BINARY_DIR}/share")
  cmake_path(GET path FILENAME name)
  file(CREATE_LINK "${path}" "${package}/${name}" SYMBOLIC)
endforeach()

if(NOT SKBUILD)
  set(only_on_request EXCLUDE_FROM_ALL)
endif()
install(TARGETS geoplumb_python LIBRARY DESTINATION . COMPONENT python ${only_on_request})
install(FILES ${files} DESTINATION . COMPONENT python ${only_on_request})
