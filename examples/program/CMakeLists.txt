file(GLOB sources CONFIGURE_DEPENDS flags/*.cpp files/*.cpp running/*.cpp output/*.cpp report/*.cpp)
add_library(somnmf_program STATIC ${sources})
target_include_directories(somnmf_program PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(somnmf_program PUBLIC somnmf_engine somnmf_input
                                     PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
# Most of the time to compile each of these small files would go to reading Eigen again.
set_target_properties(somnmf_program PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

somnmf_add_program(somnmf_cli main.cpp)
target_link_libraries(somnmf_cli PRIVATE somnmf_program)
set_target_properties(somnmf_cli PROPERTIES OUTPUT_NAME somnmf)

if(MPI_CXX_FOUND)
  somnmf_add_program(somnmf_mpi mpi_main.cpp)
  target_link_libraries(somnmf_mpi PRIVATE somnmf_program MPI::MPI_CXX)
  set_target_properties(somnmf_mpi PROPERTIES OUTPUT_NAME somnmf-mpi)
else()
  somnmf_skip(somnmf-mpi "" libopenmpi-dev)
endif()
