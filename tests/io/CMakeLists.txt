if(NOT TARGET somnmf_input)
  message(STATUS "The examples are off: leaving out tests/io")
  return()
endif()

somnmf_add_test(io_test delimited_test.cpp annotations_test.cpp number_test.cpp
                matrix_market_test.cpp npy_test.cpp write_test.cpp input_test.cpp
                public_files_test.cpp damaged_files_test.cpp stacked_tables_test.cpp)
target_link_libraries(io_test PRIVATE somnmf_input)
target_compile_definitions(io_test PRIVATE SOMNMF_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
somnmf_add_skippable(io_test public_files)
somnmf_add_skippable(io_test public_containers)
