cmake_minimum_required(VERSION 3.22)
project(rock_physics LANGUAGES CXX)
if(PROJECT_IS_TOP_LEVEL)
  find_package(geoplumb REQUIRED)
endif()

geoplumb_add_plugin(rock_physics SOURCES rock_physics.cpp AUTODIFF)
