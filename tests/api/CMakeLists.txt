file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
somnmf_add_test(api_tests ${sources} ../support/plain.cpp ../support/setups.cpp)
target_compile_definitions(api_tests PRIVATE
  SOMNMF_REFERENCE_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/reference")
find_package(Threads REQUIRED)
target_link_libraries(api_tests PRIVATE Threads::Threads)

# The peak resident size only grows, so its test needs a process of its own that reuses freed memory.
add_test(NAME api_memory COMMAND api_tests "[memory]")
set_tests_properties(api_memory PROPERTIES ENVIRONMENT ASAN_OPTIONS=quarantine_size_mb=0)

# Eigen and Catch2 take most of the compile time of a file, so the files share translation units.
set_target_properties(api_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
