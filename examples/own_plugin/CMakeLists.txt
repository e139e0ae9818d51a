cmake_minimum_required(VERSION 3.22)
project(attenuation LANGUAGES CXX)
if(PROJECT_IS_TOP_LEVEL)
  find_package(geoplumb REQUIRED)
endif()

geoplumb_add_plugin(attenuation SOURCES attenuation.cpp AUTODIFF)
