cmake_minimum_required(VERSION 3.22)
project(ava LANGUAGES CXX)
if(PROJECT_IS_TOP_LEVEL)
  find_package(geoplumb REQUIRED)
endif()

geoplumb_add_plugin(ava SOURCES ava.cpp convolution.cpp interfaces.cpp medium.cpp AUTODIFF)
set_target_properties(ava PROPERTIES UNITY_BUILD ON)
