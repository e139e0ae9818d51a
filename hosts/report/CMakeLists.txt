find_path(VEGA_DIR NAMES vega.min.js vega-view.min.js PATHS /usr/share/javascript/vega REQUIRED)

set(scripts data.js elements.js colours.js raster.js chart.js figure.js verdict.js chains.js
  marginals.js pairs.js places.js profiles.js fields.js events.js polygons.js fit.js gathers.js main.js)
set(page "${CMAKE_CURRENT_BINARY_DIR}/page.html")
list(TRANSFORM scripts PREPEND page/ OUTPUT_VARIABLE script_files)
add_custom_command(OUTPUT "${page}"
  COMMAND "${CMAKE_COMMAND}" "-DVEGA=${VEGA_DIR}" "-DSCRIPTS=${scripts}" "-DOUT=${page}"
    -P "${CMAKE_CURRENT_SOURCE_DIR}/assemble_page.cmake"
  DEPENDS assemble_page.cmake page/page.html page/style.css page/modules.js ${script_files}
  VERBATIM)

add_library(geoplumb_report STATIC
  chains.cpp geometry.cpp histograms.cpp marginals.cpp packing.cpp page.cpp predictions.cpp
  prior_draws.cpp report.cpp roles.cpp thinning.cpp)
target_link_libraries(geoplumb_report PUBLIC geoplumb_runs PRIVATE OpenSSL::Crypto)
target_compile_definitions(geoplumb_report PRIVATE GEOPLUMB_REPORT_PAGE="${page}")
geoplumb_compile_as_one(geoplumb_report)
set_source_files_properties(page.cpp PROPERTIES
  OBJECT_DEPENDS "${page}" SKIP_UNITY_BUILD_INCLUSION ON)
