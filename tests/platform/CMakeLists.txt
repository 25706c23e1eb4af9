# What the library builds on: threads, control groups, Eigen's expressions, compiler flags and MPI.
somnmf_add_test(platform_tests avx512_test.cpp cgroup_test.cpp expressions_test.cpp fork_test.cpp
                races_test.cpp team_test.cpp)
somnmf_add_skippable(platform_tests avx512)
set_target_properties(platform_tests PROPERTIES UNITY_BUILD ON)
if(CMAKE_CROSSCOMPILING_EMULATOR)
  # qemu-user itself aborts when the child of a process with live threads starts one.
  target_compile_definitions(platform_tests PRIVATE EMULATED)
endif()

somnmf_add_program(no_allocation no_allocation.cpp)
add_test(NAME no_allocation COMMAND no_allocation)

# It compiles an engine of its own, and tests what the optimizer does to it.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" AND NOT CMAKE_BUILD_TYPE STREQUAL Debug)
  add_executable(user_flags_test user_flags_test.cpp)
  target_compile_options(user_flags_test PRIVATE -ffast-math)
  target_compile_definitions(user_flags_test PRIVATE EIGEN_DEFAULT_TO_ROW_MAJOR)
  target_link_options(user_flags_test PRIVATE -ffast-math)
  target_link_libraries(user_flags_test PRIVATE somnmf::somnmf somnmf_test_main)
  add_test(NAME user_flags_test COMMAND user_flags_test)
endif()

if(NOT CMAKE_CROSSCOMPILING)
  include(CheckCXXSourceRuns)
  check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"avx2\"); }" SOMNMF_HAS_AVX2)
endif()
if(SOMNMF_HAS_AVX2)
  somnmf_add_program(other_flags other_flags.cpp)
  target_compile_options(other_flags PRIVATE -mavx2)
  add_test(NAME other_flags COMMAND other_flags)
endif()

if(MPI_CXX_FOUND)
  somnmf_add_program(mpi_test mpi_test.cpp)
  target_link_libraries(mpi_test PRIVATE somnmf_test_main MPI::MPI_CXX)
  add_test(NAME mpi_test COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:mpi_test>)
  # Open MPI does not free all of its own memory.
  set_tests_properties(mpi_test PROPERTIES TIMEOUT 600 ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
endif()
