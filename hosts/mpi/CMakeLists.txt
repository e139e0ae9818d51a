set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI 3 REQUIRED COMPONENTS CXX)

add_library(geoplumb_mpi STATIC
  crew.cpp failures.cpp placement.cpp spread_ensemble.cpp team.cpp world.cpp)
target_link_libraries(geoplumb_mpi PUBLIC geoplumb_cli MPI::MPI_CXX)
geoplumb_compile_as_one(geoplumb_mpi)

add_executable(geoplumb-mpi main.cpp)
target_link_libraries(geoplumb-mpi PRIVATE geoplumb_mpi)
# Apart from the rest, so that the packages do not depend on MPI.
install(TARGETS geoplumb-mpi RUNTIME DESTINATION bin COMPONENT mpi EXCLUDE_FROM_ALL)
