cmake_minimum_required(VERSION 3.22)
project(layered_rays LANGUAGES CXX)
if(PROJECT_IS_TOP_LEVEL)
  find_package(geoplumb REQUIRED)
endif()

geoplumb_add_plugin(layered_rays SOURCES layered_rays.cpp tracer.cpp)
set_target_properties(layered_rays PROPERTIES UNITY_BUILD ON)
