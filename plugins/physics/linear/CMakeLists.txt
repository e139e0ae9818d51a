cmake_minimum_required(VERSION 3.22)
project(linear LANGUAGES CXX)
if(PROJECT_IS_TOP_LEVEL)
  find_package(geoplumb REQUIRED)
endif()

geoplumb_add_plugin(linear SOURCES linear.cpp)
