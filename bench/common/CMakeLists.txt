find_package(nlohmann_json QUIET)
if(NOT nlohmann_json_FOUND OR NOT TARGET somnmf_input)
  message(STATUS "nlohmann-json or the examples not found: leaving out bench_worker")
  return()
endif()

somnmf_add_program(bench_worker worker.cpp)
target_link_libraries(bench_worker PRIVATE somnmf_input nlohmann_json::nlohmann_json)

set(SOMNMF_BENCH_UPDATE ${CMAKE_CURRENT_SOURCE_DIR}/own_update.hpp CACHE FILEPATH
    "A header whose type OwnUpdate the benchmark can race against the built-in solvers")
target_compile_definitions(bench_worker PRIVATE SOMNMF_BENCH_UPDATE="${SOMNMF_BENCH_UPDATE}")
