include(cmake/geoplumb_add_plugin.cmake)
geoplumb_define_sdk("${CMAKE_CURRENT_SOURCE_DIR}/include" "${CMAKE_CURRENT_SOURCE_DIR}/source")
