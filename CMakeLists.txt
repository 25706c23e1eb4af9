cmake_minimum_required(VERSION 3.21...3.31)

file(STRINGS include/somnmf/version.hpp somnmf_version REGEX "^#define SOMNMF_VERSION_")
list(TRANSFORM somnmf_version REPLACE "^.* " "")
list(JOIN somnmf_version "." somnmf_version)
project(somnmf VERSION ${somnmf_version} LANGUAGES CXX
        DESCRIPTION "Fast nonnegative matrix factorization on Eigen")

option(SOMNMF_OPENMP "Follow OpenMP's thread settings, if the compiler has it" ON)
option(SOMNMF_INSTALL "Generate the install rules" ${PROJECT_IS_TOP_LEVEL})
option(SOMNMF_WERROR "Treat warnings in this project's own programs as errors" OFF)

# AUTO builds what the installed packages allow. ON makes a missing package an error.
if(PROJECT_IS_TOP_LEVEL)
  set(somnmf_parts AUTO)
else()
  set(somnmf_parts OFF)
endif()
set(SOMNMF_BUILD_EXAMPLES ${somnmf_parts} CACHE STRING "The programs and examples: AUTO, ON or OFF")
set(SOMNMF_BUILD_TESTS ${somnmf_parts} CACHE STRING "The tests: AUTO, ON or OFF")
set(SOMNMF_BUILD_BENCHMARKS ${somnmf_parts} CACHE STRING "The benchmarks: AUTO, ON or OFF")

include(GNUInstallDirs)
include(.cmake/packages.cmake)

# No version is asked for, because Eigen 5's package refuses a request for 3.4.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 QUIET NO_MODULE)
  if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
    somnmf_remedy(remedy libeigen3-dev)
    message(FATAL_ERROR "somnmf needs Eigen 3.4 or newer. ${remedy}Or name its folder: -DEigen3_DIR=")
  endif()
endif()

add_library(somnmf INTERFACE)
add_library(somnmf::somnmf ALIAS somnmf)
# A consumer's warnings stop at these headers. Once installed, CMake sees to that by itself.
if(NOT PROJECT_IS_TOP_LEVEL)
  set(somnmf_system SYSTEM)
endif()
target_include_directories(somnmf ${somnmf_system} INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(somnmf INTERFACE cxx_std_17)
target_link_libraries(somnmf INTERFACE Eigen3::Eigen)

if(SOMNMF_OPENMP)
  find_package(OpenMP QUIET COMPONENTS CXX)
  target_link_libraries(somnmf INTERFACE $<BUILD_INTERFACE:$<TARGET_NAME_IF_EXISTS:OpenMP::OpenMP_CXX>>)
endif()

if(SOMNMF_INSTALL)
  include(.cmake/install.cmake)
endif()

if(SOMNMF_BUILD_EXAMPLES OR SOMNMF_BUILD_TESTS OR SOMNMF_BUILD_BENCHMARKS)
  include(.cmake/programs.cmake)
else()
  include(.cmake/compiled.cmake)
endif()

if(SOMNMF_BUILD_TESTS)
  find_package(Catch2 QUIET)
  if(Catch2_FOUND)
    enable_testing()
    include(.cmake/pytest.cmake)
  else()
    somnmf_skip("the tests" SOMNMF_BUILD_TESTS catch2)
    set(SOMNMF_BUILD_TESTS OFF)
  endif()
endif()
if(SOMNMF_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
if(SOMNMF_BUILD_TESTS)
  add_subdirectory(tests)
endif()
if(SOMNMF_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
