# somnmf::compiled is somnmf::somnmf with the solvers compiled once, so that each file that calls them
# compiles in seconds. The project that links to it builds it, with its own compiler and flags.
if(NOT TARGET somnmf_engine AND CMAKE_CXX_COMPILER_LOADED)
  add_library(somnmf_engine STATIC EXCLUDE_FROM_ALL)
  add_library(somnmf::compiled ALIAS somnmf_engine)
  target_compile_definitions(somnmf_engine PUBLIC SOMNMF_PRECOMPILED)
  target_link_libraries(somnmf_engine PUBLIC somnmf::somnmf)
  set_target_properties(somnmf_engine PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD OFF)

  # Two units build at once, and a program links only the one that it calls.
  foreach(somnmf_scalar float double)
    set(somnmf_unit ${CMAKE_CURRENT_BINARY_DIR}/somnmf_${somnmf_scalar}.cpp)
    file(CONFIGURE OUTPUT ${somnmf_unit} @ONLY CONTENT [[
#include <somnmf/call.hpp>
#include <somnmf/driver/engine.hpp>
#include <somnmf/strategy/auto.hpp>

namespace somnmf::detail {
SOMNMF_ENGINE(template, @somnmf_scalar@)
}
]])
    target_sources(somnmf_engine PRIVATE ${somnmf_unit})
  endforeach()
  set(somnmf_unit ${CMAKE_CURRENT_BINARY_DIR}/somnmf_encoder.cpp)
  file(CONFIGURE OUTPUT ${somnmf_unit} @ONLY CONTENT [[
#include <somnmf/dictionary/column_solver.hpp>

namespace somnmf::detail {
SOMNMF_COLUMN_SOLVER(template, float)
SOMNMF_COLUMN_SOLVER(template, double)
}
]])
  target_sources(somnmf_engine PRIVATE ${somnmf_unit})
  unset(somnmf_unit)
endif()
