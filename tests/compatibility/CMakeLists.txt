# What was written against an earlier release, or by it. These tests only ever grow.
somnmf_add_program(interface_1_0 interface_1_0.cpp)
add_test(NAME interface_1_0 COMMAND interface_1_0)
if(MPI_CXX_FOUND)
  target_compile_definitions(interface_1_0 PRIVATE WITH_MPI)
  target_link_libraries(interface_1_0 PRIVATE MPI::MPI_CXX)
  set_tests_properties(interface_1_0 PROPERTIES ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
endif()
somnmf_add_program(interface_1_1 interface_1_1.cpp)
add_test(NAME interface_1_1 COMMAND interface_1_1)

if(TARGET somnmf_cli)
  somnmf_add_pytest(files_1_0 test_files_1_0.py SOMNMF=$<TARGET_FILE:somnmf_cli>)
  somnmf_add_pytest(files_1_2 test_files_1_2.py SOMNMF=$<TARGET_FILE:somnmf_cli>)
  set(libraries $<TARGET_PROPERTY:somnmf_input,INTERFACE_COMPILE_DEFINITIONS>)
  somnmf_add_pytest(files_1_1 test_files_1_1.py SOMNMF=$<TARGET_FILE:somnmf_cli>
                    SOMNMF_LIBRARIES=$<JOIN:${libraries},+>)
endif()
