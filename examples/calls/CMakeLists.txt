# Each example checks its own result, so it is also a test.
function(add_example name source)
  somnmf_add_program(example_${name} ${source})
  add_test(NAME example_${name} COMMAND example_${name})
endfunction()

set(calls factorize solve_h solve_w weighted best_of select_rank components with_sklearn_penalties
          column_blocks consensus fit_quality online sum_to_one compare)
if(CMAKE_UNITY_BUILD)
  # One program that runs them all compiles in a fraction of the time.
  set(all "")
  foreach(call ${calls})
    string(APPEND all "#define main ${call}_example  // NOLINT\n"
                      "#include \"${CMAKE_CURRENT_SOURCE_DIR}/${call}.cpp\"\n#undef main\n")
  endforeach()
  list(JOIN calls "_example() | " failures)
  file(CONFIGURE OUTPUT all.cpp CONTENT "${all}int main() { return ${failures}_example(); }\n")
  add_example(calls ${CMAKE_CURRENT_BINARY_DIR}/all.cpp)
  set_target_properties(example_calls PROPERTIES UNITY_BUILD OFF)
else()
  foreach(call ${calls})
    add_example(${call} ${call}.cpp)
  endforeach()
endif()

if(MPI_CXX_FOUND)
  somnmf_add_program(example_distributed distributed.cpp)
  target_link_libraries(example_distributed PRIVATE MPI::MPI_CXX)
  add_test(NAME example_distributed COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2
                                            $<TARGET_FILE:example_distributed>)
  # Open MPI does not free all of its own memory.
  set_tests_properties(example_distributed PROPERTIES ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
endif()
