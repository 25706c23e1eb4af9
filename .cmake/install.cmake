# The headers, a CMake package and a pkg-config file. The result can be moved after installing.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/somnmf)
set(pkgconfig_dir ${CMAKE_INSTALL_DATADIR}/pkgconfig)

install(DIRECTORY include/somnmf TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)
install(TARGETS somnmf EXPORT somnmf)
install(EXPORT somnmf NAMESPACE somnmf:: FILE somnmfTargets.cmake DESTINATION ${package_dir})

configure_package_config_file(.cmake/somnmfConfig.cmake.in somnmfConfig.cmake
                              INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(somnmfConfigVersion.cmake COMPATIBILITY SameMajorVersion
                                 ARCH_INDEPENDENT)
install(FILES .cmake/compiled.cmake ${PROJECT_BINARY_DIR}/somnmfConfig.cmake
              ${PROJECT_BINARY_DIR}/somnmfConfigVersion.cmake DESTINATION ${package_dir})

file(RELATIVE_PATH pkgconfig_to_include ${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(.cmake/somnmf.pc.in somnmf.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/somnmf.pc DESTINATION ${pkgconfig_dir})
