# What `cmake --install` installs. debian/package.cmake makes a .deb of it.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
find_program(HELP2MAN help2man REQUIRED)

set(here ${CMAKE_CURRENT_SOURCE_DIR})
set(made ${CMAKE_CURRENT_BINARY_DIR})
set(data ${CMAKE_INSTALL_DATADIR}/paddock)
set(units lib/systemd/system)

# A man page is the program's --help and some more sections, so the two cannot disagree.
function(install_program program section more_sections)
  set(page ${made}/${program}.${section})
  add_custom_command(OUTPUT ${page} DEPENDS ${program} ${more_sections} VERBATIM
    COMMAND ${HELP2MAN} --no-info --section ${section} --manual Paddock
      --include ${more_sections} --output ${page} $<TARGET_FILE:${program}>)
  add_custom_target(${program}-man ALL DEPENDS ${page})
  add_dependencies(programs ${program}-man)
  install(TARGETS ${program})
  install(FILES ${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
endfunction()

install_program(paddock 1 ${here}/man/paddock.h2m)
install_program(paddock-sim 1 ${here}/man/paddock-sim.h2m)

set(after network-online.target)
foreach(service index cache crawler)
  configure_file(man/service.h2m.in paddock-${service}.h2m @ONLY)
  install_program(paddock-${service} 8 ${made}/paddock-${service}.h2m)
  configure_file(systemd/service.in paddock-${service}.service @ONLY)
  install(FILES ${made}/paddock-${service}.service DESTINATION ${units})
  set(after "network-online.target paddock-index.service")
endforeach()
install(FILES systemd/paddock.target DESTINATION ${units})
install(FILES systemd/sysusers.conf DESTINATION lib/sysusers.d RENAME paddock.conf)

# The configuration is installed as an example, so that an operator's own is never overwritten.
install(FILES paddock.yaml DESTINATION ${data})
install(DIRECTORY monitoring ${PROJECT_SOURCE_DIR}/sim/scenarios DESTINATION ${data})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ ${PROJECT_SOURCE_DIR}/examples TYPE DOC)

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/paddock)
set_target_properties(paddock_protocol PROPERTIES EXPORT_NAME protocol)
target_compile_features(paddock_protocol INTERFACE cxx_std_20)
install(TARGETS paddock_protocol EXPORT paddock-targets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/protocol DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/paddock
  FILES_MATCHING PATTERN *.hpp PATTERN internal EXCLUDE)
install(EXPORT paddock-targets NAMESPACE paddock:: DESTINATION ${package})
write_basic_package_version_file(paddock-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/paddock-config.cmake ${made}/paddock-config-version.cmake DESTINATION ${package})

include(debian/package.cmake)
