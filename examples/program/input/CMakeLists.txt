option(SOMNMF_CONTAINERS "Read .h5ad, .h5, .mat, .npz and .xlsx, where their libraries are found" ON)

add_library(somnmf_input STATIC
  absent_libraries.cpp annotation.cpp choice.cpp envi/files.cpp envi/header.cpp envi/store.cpp
  formats.cpp gzip.cpp
  held_store.cpp input.cpp library_guard.cpp matlab/objects.cpp matlab/octave_text.cpp raw_store.cpp
  source.cpp store.cpp tenx.cpp)
target_include_directories(somnmf_input PUBLIC ${PROJECT_SOURCE_DIR}/examples/program)
target_link_libraries(somnmf_input PUBLIC somnmf::somnmf)
# Most of the time to compile each of these small files would go to reading Eigen again.
set_target_properties(somnmf_input PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

find_package(Threads REQUIRED)
target_link_libraries(somnmf_input PUBLIC Threads::Threads)

find_package(ZLIB QUIET)
if(ZLIB_FOUND)
  target_compile_definitions(somnmf_input PUBLIC SOMNMF_HAS_ZLIB)
  target_link_libraries(somnmf_input PUBLIC ZLIB::ZLIB)
else()
  message(STATUS "zlib not found: the programs will refuse gzipped input")
endif()

# somnmf_use_library(NAME HEADER LIBRARY FORMATS SOURCE...) compiles the sources, and defines
# SOMNMF_HAS_<NAME>, if the C library is found. Few systems ship CMake packages for these.
function(somnmf_use_library name header library formats)
  if(SOMNMF_CONTAINERS)
    find_path(SOMNMF_${name}_INCLUDE ${header} PATH_SUFFIXES hdf5/serial lib${library})
    find_library(SOMNMF_${name}_LIBRARY NAMES ${library}_serial ${library})
  endif()
  if(NOT SOMNMF_CONTAINERS OR NOT SOMNMF_${name}_INCLUDE OR NOT SOMNMF_${name}_LIBRARY)
    message(STATUS "Building without ${library}: the programs will refuse ${formats}")
    return()
  endif()
  target_sources(somnmf_input PRIVATE ${ARGN})
  target_compile_definitions(somnmf_input PUBLIC SOMNMF_HAS_${name})
  target_include_directories(somnmf_input SYSTEM PUBLIC ${SOMNMF_${name}_INCLUDE})
  target_link_libraries(somnmf_input PUBLIC ${SOMNMF_${name}_LIBRARY})
  set(has_${library} ON PARENT_SCOPE)
endfunction()

somnmf_use_library(HDF5 hdf5.h hdf5 ".h5ad, .h5 and version 7.3 .mat files"
  hdf5/anndata.cpp hdf5/cell_ranger.cpp hdf5/library.cpp hdf5/node.cpp hdf5/stores.cpp
  matlab/hdf5.cpp)
somnmf_use_library(LZF lzf.h lzf "HDF5 files compressed with LZF")
somnmf_use_library(MATIO matio.h matio ".mat files" matlab/elements.cpp matlab/matio.cpp)
somnmf_use_library(ZIP zip.h zip ".npz and .xlsx files" zip/archive.cpp zip/npz.cpp)
if(has_zip)
  somnmf_use_library(EXPAT expat.h expat ".xlsx files"
    zip/cells.cpp zip/sheet.cpp zip/times.cpp zip/xlsx.cpp zip/xml.cpp)
endif()
