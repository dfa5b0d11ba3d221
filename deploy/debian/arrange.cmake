# CPack runs this on the installed tree, to arrange it as Debian's policy asks.
set(root ${CPACK_TEMPORARY_DIRECTORY})
set(doc ${root}/usr/share/doc/paddock)

file(COPY ${root}/usr/share/paddock/paddock.yaml DESTINATION ${root}/etc/paddock)
file(COPY ${root}/usr/lib/systemd DESTINATION ${root}/lib)
file(REMOVE_RECURSE ${root}/usr/lib/systemd)
file(COPY ${CMAKE_CURRENT_LIST_DIR}/copyright DESTINATION ${doc})

execute_process(COMMAND date --rfc-email OUTPUT_VARIABLE date)
file(WRITE ${doc}/changelog
  "paddock (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium\n\n"
  "  * Build of version ${CPACK_PACKAGE_VERSION}.\n\n"
  " -- ${CPACK_PACKAGE_CONTACT}  ${date}")

file(GLOB pages ${root}/usr/share/man/man*/*)
execute_process(COMMAND gzip --best --no-name ${pages} ${doc}/changelog COMMAND_ERROR_IS_FATAL ANY)

# Whatever the builder's umask was.
execute_process(COMMAND chmod -R u=rwX,go=rX ${root} COMMAND_ERROR_IS_FATAL ANY)
