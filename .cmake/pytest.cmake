# The programs are tested from outside, by a Python that has NumPy and pytest.
find_program(SOMNMF_PYTHON NAMES python3 python NAMES_PER_DIR)
execute_process(COMMAND ${SOMNMF_PYTHON} -c "import numpy, pytest" RESULT_VARIABLE pytest_missing
                ERROR_QUIET)
if(pytest_missing OR CMAKE_CROSSCOMPILING)
  message(STATUS "somnmf: skipping the programs' tests, which need a native build and "
                 "-DSOMNMF_PYTHON=<a Python with NumPy and pytest>")
endif()

# somnmf_add_pytest(NAME PATH [VARIABLE=VALUE...]) registers the Python tests at PATH.
function(somnmf_add_pytest name path)
  add_test(NAME ${name} COMMAND ${SOMNMF_PYTHON} -B -m pytest -q -rfEs -p no:cacheprovider ${path}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  # The expression is pytest's last line if it has skipped every test.
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${ARGN}"
                                          SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
  if(pytest_missing OR CMAKE_CROSSCOMPILING)
    set_tests_properties(${name} PROPERTIES DISABLED ON)
  endif()
endfunction()
