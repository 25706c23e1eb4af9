# What to do about a package that is absent.

# somnmf_remedy(VARIABLE DEBIAN_PACKAGE...) sets VARIABLE to the commands that install the packages.
function(somnmf_remedy variable)
  set(commands "apt-get install" "brew install" "dnf install" "conda install -c conda-forge")
  set(remedy "")
  foreach(column RANGE 3)
    list(GET commands ${column} command)
    foreach(package IN LISTS ARGN)
      file(STRINGS ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../.setup/packages.txt row REGEX "^${package} ")
      separate_arguments(row UNIX_COMMAND "${row}")
      list(GET row ${column} name)
      string(APPEND command " ${name}")
    endforeach()
    string(APPEND remedy "\n  ${command}")
  endforeach()
  set(${variable} "Install with one of:${remedy}\n" PARENT_SCOPE)
endfunction()

# somnmf_skip(PART OPTION DEBIAN_PACKAGE...) says in one line that PART is left out for want of the
# packages. If OPTION is on, and not just AUTO, the part was asked for, and this is an error.
# A part without an option has "" there.
function(somnmf_skip part option)
  list(JOIN ARGN " " packages)
  set(choice "${${option}}")
  if(choice AND NOT choice STREQUAL "AUTO")
    somnmf_remedy(remedy ${ARGN})
    message(FATAL_ERROR "somnmf cannot build ${part} without ${packages}. ${remedy}"
                        "Or do without: -D${option}=AUTO")
  endif()
  message(STATUS "somnmf: skipping ${part}, for want of ${packages}")
endfunction()
