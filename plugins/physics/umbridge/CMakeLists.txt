find_package(CURL 7.62 REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)

geoplumb_add_plugin(umbridge
  SOURCES connection.cpp endpoint.cpp lenient_json.cpp server.cpp umbridge.cpp
  LIBRARIES CURL::libcurl nlohmann_json::nlohmann_json)
geoplumb_compile_as_one(umbridge)
