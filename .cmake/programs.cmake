# Settings for this project's own programs, tests and benchmarks. None of them reaches a consumer.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# The kernels pick their instruction set at run time and are tuned at plain -O2.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

if(NOT DEFINED CMAKE_CXX_STANDARD)
  set(CMAKE_CXX_STANDARD 17)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${SOMNMF_WERROR}>:-Werror>)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/compiled.cmake)
# Unoptimized kernels are a hundred times slower, which a sanitized test run cannot afford.
set(SOMNMF_KERNEL_OPTIONS "" CACHE STRING "Compile options for the files that hold the kernels")
target_compile_options(somnmf_engine PRIVATE ${SOMNMF_KERNEL_OPTIONS})

# Test MPI_CXX_FOUND: FindMPI defines its target even when it finds nothing.
if(NOT CMAKE_CROSSCOMPILING)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()

# somnmf_add_program(NAME SOURCE...) builds bin/NAME on the precompiled engine.
function(somnmf_add_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE somnmf::compiled)
endfunction()
