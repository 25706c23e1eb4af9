# The extension module of the Python package. `pip install .` at the top level builds it.
cmake_minimum_required(VERSION 3.21...3.31)
project(somnmf_python LANGUAGES CXX)

find_package(Python COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
if(NOT Python_FOUND)
  message(FATAL_ERROR "somnmf needs Python's headers: install python3-dev or python3-devel.")
endif()
find_package(nanobind CONFIG REQUIRED)

# The kernels pick their instruction set at run time and are tuned at plain -O2.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

# The build requirement cmeel-eigen keeps Eigen under site-packages; the system's serves as well.
find_path(EIGEN_INCLUDE_DIR Eigen/Core PATH_SUFFIXES cmeel.prefix/include/eigen3 eigen3 REQUIRED)
add_library(Eigen3::Eigen INTERFACE IMPORTED)
target_include_directories(Eigen3::Eigen INTERFACE ${EIGEN_INCLUDE_DIR})
add_subdirectory(../.. library)

file(GLOB sources CONFIGURE_DEPENDS binding/*.cpp)
# The stable ABI takes effect only if the wheel asks for it, as those of ./wheels do.
nanobind_add_module(_core STABLE_ABI NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(_core PRIVATE somnmf::compiled)
# Eigen takes most of the compile time of a file, so the files are compiled as one.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(SOMNMF_WERROR)
  target_compile_options(_core PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Werror)
endif()
install(TARGETS _core LIBRARY DESTINATION somnmf)
