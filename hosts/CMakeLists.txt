find_package(CLI11 2.1 REQUIRED)
find_package(FastFloat REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_search_module(hdf5 REQUIRED IMPORTED_TARGET hdf5-serial hdf5)
pkg_check_modules(geographiclib REQUIRED IMPORTED_TARGET geographiclib)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(netcdf REQUIRED IMPORTED_TARGET netcdf)
pkg_check_modules(pugixml REQUIRED IMPORTED_TARGET pugixml)
pkg_check_modules(uchardet REQUIRED IMPORTED_TARGET uchardet)
# Debian's CMake package for segyio does not say where the library is.
find_library(SEGYIO_LIBRARY segyio REQUIRED)
find_path(SEGYIO_INCLUDE_DIR segyio/segy.h REQUIRED)

add_library(geoplumb_files STATIC
  files/csv.cpp files/data.cpp files/data_formats.cpp files/disk.cpp files/hdf5_matrix.cpp
  files/kept_rows.cpp files/las.cpp files/matrix_market.cpp files/npy.cpp files/npz.cpp files/overrides.cpp
  files/profile.cpp files/raw.cpp files/segy.cpp files/segy_layout.cpp files/segy_writer.cpp
  files/seismograms.cpp files/sgt.cpp files/sparse_entries.cpp files/stored_number.cpp files/text.cpp
  files/streamed_file.cpp files/vtk_writer.cpp files/word_lines.cpp files/zip_archive.cpp
  files/tables/body.cpp files/tables/column.cpp files/tables/headings.cpp files/tables/layout.cpp
  files/tables/options.cpp files/tables/rows.cpp files/tables/serial_date.cpp
  files/tables/spelled_number.cpp files/tables/text_table.cpp files/tables/vocabulary.cpp
  files/tables/characters.cpp files/tables/workbook.cpp files/typed_path.cpp
  files/zip_writer.cpp)
target_sources(geoplumb_files PRIVATE
  files/grids/axis_names.cpp files/grids/gmt_grid.cpp files/grids/grid_file.cpp
  files/grids/gslib.cpp files/grids/hdf5_image.cpp files/grids/hdf5_values.cpp
  files/grids/hdf5_variables.cpp files/grids/lzf.cpp files/grids/netcdf_classic.cpp
  files/grids/npz_variables.cpp files/grids/orientation.cpp files/grids/selection.cpp
  files/grids/variables.cpp)
target_sources(geoplumb_files PRIVATE
  files/catalogues/catalogues.cpp files/catalogues/columns.cpp files/catalogues/fdsn_stations.cpp
  files/catalogues/formats.cpp files/catalogues/hypodd.cpp files/catalogues/instant.cpp
  files/catalogues/nonlinloc.cpp files/catalogues/options.cpp files/catalogues/pick_selection.cpp
  files/catalogues/pick_times.cpp files/catalogues/projection.cpp files/catalogues/quakeml.cpp
  files/catalogues/station_list.cpp files/catalogues/xml_file.cpp)
target_link_libraries(geoplumb_files
  PUBLIC geoplumb::core
  PRIVATE FastFloat::fast_float PkgConfig::hdf5 PkgConfig::libzip PkgConfig::uchardet
    PkgConfig::geographiclib PkgConfig::pugixml ${SEGYIO_LIBRARY})
target_include_directories(geoplumb_files SYSTEM PRIVATE ${SEGYIO_INCLUDE_DIR})

add_subdirectory(installation)

add_library(geoplumb_statistics STATIC
  statistics/autocovariance.cpp statistics/convergence.cpp statistics/dependence.cpp
  statistics/diagnostics.cpp statistics/ranking.cpp statistics/uniformity.cpp)
target_include_directories(geoplumb_statistics PUBLIC ..)
target_link_libraries(geoplumb_statistics PRIVATE Boost::headers Eigen3::Eigen)

add_library(geoplumb_checks STATIC
  checks/data_slips.cpp checks/fit.cpp checks/gradient_check.cpp checks/meanings.cpp
  checks/position_slips.cpp checks/review.cpp checks/slips.cpp checks/slope_fit.cpp
  checks/unit_slips.cpp)
target_link_libraries(geoplumb_checks PUBLIC geoplumb_files)

add_library(geoplumb_runs STATIC
  runs/checkpoint.cpp runs/doubts.cpp runs/draws.cpp runs/folder.cpp runs/lagging_nodes.cpp runs/layout.cpp
  runs/netcdf.cpp runs/provenance.cpp runs/recovery.cpp runs/results.cpp runs/run.cpp runs/study.cpp runs/summary.cpp
  runs/event_frames.cpp runs/events.cpp runs/verdict.cpp)
target_link_libraries(geoplumb_runs
  PUBLIC geoplumb_checks geoplumb_installation geoplumb_statistics
  PRIVATE nlohmann_json::nlohmann_json OpenSSL::Crypto PkgConfig::hdf5 PkgConfig::netcdf ZLIB::ZLIB)

add_subdirectory(report)

add_library(geoplumb_calibration STATIC
  calibration/assessment.cpp calibration/calibration.cpp calibration/findings.cpp
  calibration/kept_draws.cpp calibration/replicate.cpp calibration/subject.cpp
  calibration/truth_ranks.cpp)
target_link_libraries(geoplumb_calibration PUBLIC geoplumb_runs)

add_library(geoplumb_answers STATIC
  answers/answer.cpp answers/definitions.cpp answers/destination.cpp answers/draw_files.cpp
  answers/grid_split.cpp answers/hmclab_file.cpp answers/map_files.cpp answers/numpy_axes.cpp
  answers/question.cpp answers/stored_run.cpp)
target_link_libraries(geoplumb_answers PUBLIC geoplumb_runs)

add_subdirectory(inspection)

if(GEOPLUMB_PYTHON)
  add_subdirectory(python)
endif()

add_library(geoplumb_cli STATIC
  cli/ask.cpp cli/calibrate.cpp cli/check.cpp cli/check_plugin.cpp cli/completion.cpp cli/console.cpp
  cli/evaluate.cpp cli/events_table.cpp cli/examples.cpp cli/export.cpp cli/forward.cpp cli/loading.cpp cli/command_line.cpp
  cli/man_page.cpp cli/new_plugin.cpp cli/plugins.cpp cli/process.cpp cli/progress.cpp cli/report.cpp
  cli/results_table.cpp cli/run.cpp cli/schema.cpp cli/signals.cpp cli/summary.cpp)
target_link_libraries(geoplumb_cli
  PUBLIC geoplumb_runs
  PRIVATE geoplumb_answers geoplumb_calibration geoplumb_inspection geoplumb_report CLI11::CLI11
    ${CMAKE_DL_LIBS})

# No time is spent in these, and they compile much faster so.
foreach(target geoplumb_calibration geoplumb_cli geoplumb_inspection geoplumb_installation)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()

add_executable(geoplumb cli/main.cpp)
add_executable(geoplumb::geoplumb ALIAS geoplumb)
target_link_libraries(geoplumb PRIVATE geoplumb_cli)

if(GEOPLUMB_MPI)
  add_subdirectory(mpi)
endif()

geoplumb_compile_as_one(
  geoplumb_files geoplumb_statistics geoplumb_checks geoplumb_runs geoplumb_answers
  geoplumb_calibration geoplumb_cli)
