cmake_minimum_required(VERSION 3.22)
project(straight_rays LANGUAGES CXX)
if(PROJECT_IS_TOP_LEVEL)
  find_package(geoplumb REQUIRED)
endif()

geoplumb_add_plugin(straight_rays SOURCES straight_rays.cpp path.cpp)
set_target_properties(straight_rays PROPERTIES UNITY_BUILD ON)
