# Catch2's main(), and "support/catch.hpp" on the include path. A compiled one is for this machine
# and its usual standard library.
if(TARGET Catch2::Catch2WithMain AND NOT CMAKE_CROSSCOMPILING AND NOT CMAKE_CXX_FLAGS MATCHES "-stdlib=")
  add_library(somnmf_test_main INTERFACE)
  target_link_libraries(somnmf_test_main INTERFACE Catch2::Catch2WithMain)
else()
  add_library(somnmf_test_main STATIC support/main.cpp)
  target_link_libraries(somnmf_test_main PUBLIC Catch2::Catch2)
  target_compile_options(somnmf_test_main PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang>:-O0>)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 22)
  # Catch2's macros use __COUNTER__.
  target_compile_options(somnmf_test_main INTERFACE -Wno-c2y-extensions)
endif()
target_include_directories(somnmf_test_main INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})

# somnmf_add_test(NAME SOURCE...) builds bin/NAME from Catch2 test cases and registers it.
function(somnmf_add_test name)
  somnmf_add_program(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE somnmf_test_main)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION SKIPPED)
endfunction()

# somnmf_add_skippable(PROGRAM TAG) registers the cases with the hidden tag [.TAG], which all call
# SKIP_TEST or none does, as a test of their own.
function(somnmf_add_skippable program tag)
  add_test(NAME ${tag} COMMAND ${program} "[${tag}]")
  set_tests_properties(${tag} PROPERTIES SKIP_REGULAR_EXPRESSION SKIPPED
                                         FAIL_REGULAR_EXPRESSION "No test cases matched")
endfunction()

add_subdirectory(core)
add_subdirectory(api)
add_subdirectory(platform)
add_subdirectory(compatibility)
add_subdirectory(io)
add_subdirectory(fuzz)
add_subdirectory(cli)
add_subdirectory(applications)
