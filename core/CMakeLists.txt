add_library(geoplumb_abi INTERFACE)
add_library(geoplumb::abi ALIAS geoplumb_abi)
target_include_directories(geoplumb_abi INTERFACE abi)

find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

add_library(geoplumb_core STATIC
  document/json.cpp document/node.cpp document/place.cpp document/spelling.cpp
  values/lengths.cpp values/shape.cpp values/value.cpp
  plugins/abi_tree.cpp plugins/binding.cpp plugins/catalog.cpp plugins/manifest.cpp
  plugins/plugin.cpp
  posterior/blocks.cpp posterior/evaluator.cpp posterior/evaluator_values.cpp
  posterior/forward_model.cpp posterior/fused_stage.cpp
  posterior/fusion.cpp posterior/graph.cpp posterior/likelihood.cpp posterior/memory_plan.cpp
  posterior/model_stage.cpp posterior/noise_form.cpp posterior/observation_stage.cpp
  posterior/pages.cpp posterior/parameter_choices.cpp posterior/parameter_stage.cpp
  posterior/posterior.cpp posterior/prior_instance.cpp posterior/random.cpp
  posterior/residual_filter.cpp posterior/room.cpp posterior/stage.cpp posterior/synthetic.cpp
  posterior/threads.cpp
  sampling/abilities.cpp sampling/chain.cpp sampling/ensemble.cpp sampling/schedule.cpp
  sampling/services.cpp sampling/space.cpp
  pipeline/builder.cpp pipeline/completion.cpp pipeline/filters.cpp pipeline/grids.cpp
  pipeline/inputs.cpp pipeline/missing.cpp pipeline/observations.cpp pipeline/parameters.cpp
  pipeline/references.cpp pipeline/tables.cpp)
add_library(geoplumb::core ALIAS geoplumb_core)
target_include_directories(geoplumb_core PUBLIC ..)
target_include_directories(geoplumb_core SYSTEM PRIVATE "${RANDOM123_INCLUDE_DIR}")
target_compile_definitions(geoplumb_core PRIVATE BOOST_DLL_USE_STD_FS)
target_link_libraries(geoplumb_core
  PUBLIC geoplumb::abi Boost::headers fmt::fmt OpenMP::OpenMP_CXX
  PRIVATE nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
geoplumb_compile_as_one(geoplumb_core)
