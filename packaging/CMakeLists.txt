# The installed tree, and the packages made of it. The build folder gets the same layout, with links
# to the source, so that plugins can be built against it too.
include(CMakePackageConfigHelpers)

function(ship_folder source destination)
  cmake_path(GET destination PARENT_PATH parent)
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/${parent}")
  file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${source}" "${PROJECT_BINARY_DIR}/${destination}" SYMBOLIC)
  install(DIRECTORY "${PROJECT_SOURCE_DIR}/${source}/" DESTINATION "${destination}"
    PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)
endfunction()

ship_folder(core/abi/geoplumb/abi include/geoplumb/abi)
ship_folder(sdk/include/geoplumb/sdk include/geoplumb/sdk)
ship_folder(sdk/source share/geoplumb/sdk/source)
ship_folder(sdk/fortran share/geoplumb/sdk/fortran)
ship_folder(sdk/templates share/geoplumb/templates)
ship_folder(hosts/installation/schemas share/geoplumb/schemas)
ship_folder(examples share/geoplumb/examples)
install(DIRECTORY "${PROJECT_SOURCE_DIR}/docs" DESTINATION share/doc/geoplumb)
install(FILES "${PROJECT_SOURCE_DIR}/README.md" "${PROJECT_SOURCE_DIR}/LICENSE"
  DESTINATION share/doc/geoplumb)
# The notices of the libraries that are compiled into the program or its plugins.
foreach(library libcli11-dev libeigen3-dev libfast-float-dev libjs-vega librandom123-dev
    nlohmann-json3-dev)
  install(FILES /usr/share/doc/${library}/copyright DESTINATION share/doc/geoplumb/notices
    RENAME ${library} OPTIONAL)
endforeach()

install(TARGETS geoplumb RUNTIME DESTINATION bin)
get_property(plugins GLOBAL PROPERTY GEOPLUMB_BUNDLED_PLUGINS)
foreach(plugin IN LISTS plugins)
  install(DIRECTORY "${GEOPLUMB_PLUGIN_OUTPUT_DIRECTORY}/${plugin}" DESTINATION lib/geoplumb/plugins
    PATTERN *.so EXCLUDE)
  install(TARGETS ${plugin} LIBRARY DESTINATION lib/geoplumb/plugins/${plugin})
endforeach()

set(package "${PROJECT_BINARY_DIR}/lib/cmake/geoplumb")
foreach(file geoplumbConfig.cmake geoplumb_add_plugin.cmake geoplumb_sdk.cmake plugin.map)
  configure_file("${PROJECT_SOURCE_DIR}/sdk/cmake/${file}" "${package}/${file}" COPYONLY)
endforeach()
write_basic_package_version_file("${package}/geoplumbConfigVersion.cmake"
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
foreach(name geoplumb geoplumb-sdk)
  configure_file(${name}.pc.in "${PROJECT_BINARY_DIR}/lib/pkgconfig/${name}.pc" @ONLY)
endforeach()
install(DIRECTORY "${PROJECT_BINARY_DIR}/lib/cmake" "${PROJECT_BINARY_DIR}/lib/pkgconfig"
  DESTINATION lib)

# The command describes itself, so these cannot fall behind it.
function(ship_description form file)
  set(output "${PROJECT_BINARY_DIR}/${file}")
  cmake_path(GET file PARENT_PATH folder)
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/${folder}")
  add_custom_command(OUTPUT "${output}" COMMAND geoplumb --describe ${form} > "${output}"
    DEPENDS geoplumb VERBATIM)
  add_custom_target(geoplumb_${form} ALL DEPENDS "${output}")
  install(FILES "${output}" DESTINATION "${folder}")
endfunction()

ship_description(man share/man/man1/geoplumb.1)
ship_description(bash share/bash-completion/completions/geoplumb)
ship_description(zsh share/zsh/vendor-completions/_geoplumb)
ship_description(fish share/fish/vendor_completions.d/geoplumb.fish)

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_CONTACT "The geoplumb project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "probabilistic geophysical inversion")
set(CPACK_PACKAGE_DESCRIPTION "\
Samples the posterior of travel times, waveforms, earthquake locations,
gravity, magnetics and angle stacks, from one JSON pipeline. It includes
the headers and the SDK for plugins in C++, C and Fortran.")
set(CPACK_PACKAGE_FILE_NAME "geoplumb-${PROJECT_VERSION}-linux-${CMAKE_SYSTEM_PROCESSOR}")
set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}/packages")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "cmake, g++, make, libboost-dev, libeigen3-dev, libhwy-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gfortran, pkg-config")
include(CPack)
